# promtool test rules alerts.test.yml. Each alert is quiet, fires, and ends.
rule_files: [alerts.yml]

tests:
  - interval: 1m
    input_series:
      - {series: 'minpmtu_agent_path_mtu_bytes{instance="a", destination="b"}', values: 9000x10 4000x80}
    alert_rule_test:
      - {alertname: MinpmtuSizeFell, eval_time: 5m}
      - alertname: MinpmtuSizeFell
        eval_time: 12m
        exp_alerts:
          - exp_labels: {instance: a, destination: b, severity: warning}
            exp_annotations:
              summary: "The path from a to b fell to 4000 bytes."
              action: "Run 'minpmtu trace' on that host to name the link."
      - {alertname: MinpmtuSizeFell, eval_time: 80m}

  - interval: 1m
    input_series:
      - {series: 'minpmtu_agent_path_mtu_bytes{instance="a", destination="b"}', values: 1500x10 1450x20 1500x10}
    alert_rule_test:
      - {alertname: MinpmtuSizeBelowExpected, eval_time: 15m}
      - alertname: MinpmtuSizeBelowExpected
        eval_time: 25m
        exp_alerts:
          - exp_labels: {instance: a, destination: b, severity: warning}
            exp_annotations:
              summary: "The path from a to b carries only 1450 bytes."
              action: "Run 'minpmtu trace' on that host, and mend the link or the size in this rule."
      - {alertname: MinpmtuSizeBelowExpected, eval_time: 35m}

  - interval: 1m
    input_series:
      - {series: 'minpmtu_agent_black_holes_total{instance="a"}', values: 0x10 1x30}
    alert_rule_test:
      - {alertname: MinpmtuBlackHole, eval_time: 5m}
      - alertname: MinpmtuBlackHole
        eval_time: 12m
        exp_alerts:
          - exp_labels: {instance: a, severity: critical}
            exp_annotations:
              summary: "Large packets from a vanished with no Packet Too Big."
              action: "Trace the path whose size fell, and let Packet Too Big out of the hop that it names."
      - {alertname: MinpmtuBlackHole, eval_time: 35m}

  - interval: 1m
    input_series:
      - {series: 'minpmtu_agent_path_ecmp_differs{instance="a", destination="b"}', values: 0x10 1x20 0x10}
    alert_rule_test:
      - {alertname: MinpmtuEcmpPathsDiffer, eval_time: 15m}
      - alertname: MinpmtuEcmpPathsDiffer
        eval_time: 25m
        exp_alerts:
          - exp_labels: {instance: a, destination: b, severity: warning}
            exp_annotations:
              summary: "The ECMP paths from a to b differ in MTU."
              action: "Run 'minpmtu trace' on that host. It follows the narrow path to the link that is set wrong."
      - {alertname: MinpmtuEcmpPathsDiffer, eval_time: 35m}

  - interval: 1m
    input_series:
      - {series: 'minpmtu_router_dropped_packets_total{instance="a", reason="ring_full"}', values: 0x10 600+600x10 6600x20}
      - {series: 'minpmtu_router_dropped_packets_total{instance="a", reason="hop_limit"}', values: 0+600x40}
    alert_rule_test:
      - {alertname: MinpmtuRouterDropping, eval_time: 12m}
      - alertname: MinpmtuRouterDropping
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: a, reason: ring_full, severity: warning}
            exp_annotations:
              summary: "a drops packets that it should forward (ring_full)."
              action: "For ring_full or stale, add --workers or use --mode assist. Otherwise look at the egress link."
      - {alertname: MinpmtuRouterDropping, eval_time: 35m}

  - interval: 1m
    input_series:
      - {series: 'up{instance="a", job="minpmtu-router"}', values: 1x10 0x10 1x10}
    alert_rule_test:
      - {alertname: MinpmtuDown, eval_time: 12m}
      - alertname: MinpmtuDown
        eval_time: 15m
        exp_alerts:
          - exp_labels: {instance: a, job: minpmtu-router, severity: critical}
            exp_annotations:
              summary: "minpmtu-router on a does not answer."
              action: "Traffic still flows, but sizes go stale. See 'systemctl status' for its unit on that host."
      - {alertname: MinpmtuDown, eval_time: 25m}

  - interval: 1m
    input_series:
      - {series: 'minpmtu_agent_path_mtu_bytes{instance="a", destination="b"}', values: 1500x10 stale}
      - {series: 'minpmtu_agent_path_state{instance="a", destination="b", state="disabled"}', values: _x11 1x10 stale}
      - {series: 'minpmtu_agent_path_state{instance="a", destination="never", state="disabled"}', values: 1x30}
    alert_rule_test:
      - {alertname: MinpmtuPathLost, eval_time: 12m}
      - alertname: MinpmtuPathLost
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: a, destination: b, state: disabled, severity: warning}
            exp_annotations:
              summary: "The path from a to b has lost its size."
              action: "See 'minpmtu status' on that host: the peer is silent, or not even the least size arrives."
      - {alertname: MinpmtuPathLost, eval_time: 25m}
