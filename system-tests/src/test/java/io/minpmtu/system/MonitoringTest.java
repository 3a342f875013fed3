package io.minpmtu.system;

import static io.minpmtu.system.support.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.jr.ob.JSON;
import io.minpmtu.lab.Commands;
import io.minpmtu.lab.LabNode;
import io.minpmtu.system.support.Counts;
import io.minpmtu.system.support.Run;
import io.minpmtu.system.support.StockPath;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** The files in {@code grafana/}, under Debian's Prometheus. */
class MonitoringTest {
  private static final Path GRAFANA = Path.of(System.getProperty("minpmtu.root"), "grafana");

  @RegisterExtension final StockPath path = new StockPath();
  @TempDir Path files;

  @Test
  void promtoolAcceptsTheConfigurationAndEachAlertPassesItsTest() throws IOException {
    Run.of("promtool", "check", "config", GRAFANA + "/prometheus.yml").result();
    Run.of("promtool", "test", "rules", GRAFANA + "/alerts.test.yml").result();

    assertThat(
            Pattern.compile("- alert: (\\w+)")
                .matcher(Files.readString(GRAFANA.resolve("alerts.yml")))
                .results())
        .isNotEmpty()
        .allSatisfy(
            alert ->
                assertThat(GRAFANA.resolve("alerts.test.yml"))
                    .content()
                    .contains("alertname: " + alert.group(1)));
  }

  /** The shipped configuration, but faster, and with the lab's router and a target to probe. */
  private void startPrometheus() throws IOException {
    String config =
        Files.readString(GRAFANA.resolve("prometheus.yml"))
            .replace("15s", "500ms")
            .replace("1m", "3s")
            .replace("45s", "3s")
            .replace("alerts.yml", GRAFANA + "/alerts.yml")
            .replaceAll("\\[] # such as (.*)", "[$1]")
            .replace("2001:db8:3::2", path.peer());
    Path file = Files.writeString(files.resolve("prometheus.yml"), config);
    path.node("sender")
        .start(
            List.of(
                "prometheus",
                "--config.file=" + file,
                "--storage.tsdb.path=" + files + "/data",
                "--web.listen-address=[::1]:9090"))
        .awaitLog("Server is ready");
  }

  private List<?> query(String expression) throws IOException {
    String answer =
        path.node("sender")
            .run(
                "curl",
                "-sS",
                "--noproxy",
                "*",
                "--data-urlencode",
                "query=" + expression,
                "http://[::1]:9090/api/v1/query");
    assertThat(answer).as(expression).contains("\"success\"");
    return (List<?>) ((Map<?, ?>) JSON.std.mapFrom(answer).get("data")).get("result");
  }

  private static Stream<String> queriesOf(String dashboard) throws IOException {
    Map<String, Object> json =
        JSON.std.mapFrom(Files.readString(GRAFANA.resolve("dashboards/" + dashboard)));
    return ((List<?>) json.get("panels"))
        .stream()
            .flatMap(panel -> ((List<?>) ((Map<?, ?>) panel).get("targets")).stream())
            .map(target -> (String) ((Map<?, ?>) target).get("expr"))
            .map(
                text ->
                    text.replace("$instance", ".*")
                        .replaceAll("\\$__(range|rate_interval|interval)", "1m"));
  }

  @Test
  void aLinkThatShrinksInSilenceFiresItsAlertsAndEveryPanelHasData() throws IOException {
    LabNode sender = path.silent(9000, 9000, 9000).node("sender");
    LabNode r1 = path.node("r1");
    r1.start(r1.routerCommand("--metrics=[::]:9269")).awaitLog(Commands.READY);
    path.node("receiver").startMinpmtu("agent").awaitLog(Commands.READY);
    sender.startMinpmtu(
        "agent", "--peer", path.peer(), "--probe-interval=300ms", "--probe-allow=2001:db8::/32");
    startPrometheus();
    eventually(() -> assertThat(query("minpmtu_agent_path_mtu_bytes == 9000")).hasSize(1));
    assertThat(query("ALERTS{alertstate='firing'}")).isEmpty();

    path.lab().setMtu("r2", "receiver", 1450);

    for (String alert : List.of("MinpmtuSizeFell", "MinpmtuBlackHole")) {
      eventually(
          () ->
              assertThat(query("ALERTS{alertstate='firing', alertname='" + alert + "'}"))
                  .hasSize(1));
    }
    eventually(() -> assertThat(query("probe_path_mtu_bytes == 1450")).hasSize(1));
    for (String expression :
        Stream.concat(queriesOf("paths.json"), queriesOf("routers.json")).toList()) {
      eventually(() -> assertThat(query(expression)).as(expression).isNotEmpty());
    }
    for (String page :
        List.of(
            Counts.get(r1, 9269, "/metrics"),
            Counts.get(sender, 9270, "/metrics"),
            Counts.get(sender, 9270, "/probe?target=" + path.peer()))) {
      Run check =
          Run.of(List.of("promtool", "check", "metrics"), page.getBytes(StandardCharsets.UTF_8));
      assertThat(check).isEqualTo(new Run(0, "", ""));
    }
  }
}
