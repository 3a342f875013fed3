groups:
  - name: minpmtu
    rules:
      - alert: MinpmtuSizeFell
        expr: minpmtu_agent_path_mtu_bytes < max_over_time(minpmtu_agent_path_mtu_bytes[1h])
        labels: {severity: warning}
        annotations:
          summary: "The path from {{ $labels.instance }} to {{ $labels.destination }} fell to {{ $value }} bytes."
          action: "Run 'minpmtu trace' on that host to name the link."

      # Put the MTU of your own network here.
      - alert: MinpmtuSizeBelowExpected
        expr: minpmtu_agent_path_mtu_bytes < 1500
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The path from {{ $labels.instance }} to {{ $labels.destination }} carries only {{ $value }} bytes."
          action: "Run 'minpmtu trace' on that host, and mend the link or the size in this rule."

      - alert: MinpmtuPathLost
        expr: >-
          minpmtu_agent_path_state{state=~"disabled|error"}
          and on (instance, destination) max_over_time(minpmtu_agent_path_mtu_bytes[1d])
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The path from {{ $labels.instance }} to {{ $labels.destination }} has lost its size."
          action: "See 'minpmtu status' on that host: the peer is silent, or not even the least size arrives."

      - alert: MinpmtuBlackHole
        expr: increase(minpmtu_agent_black_holes_total[15m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "Large packets from {{ $labels.instance }} vanished with no Packet Too Big."
          action: "Trace the path whose size fell, and let Packet Too Big out of the hop that it names."

      - alert: MinpmtuEcmpPathsDiffer
        expr: minpmtu_agent_path_ecmp_differs == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The ECMP paths from {{ $labels.instance }} to {{ $labels.destination }} differ in MTU."
          action: "Run 'minpmtu trace' on that host. It follows the narrow path to the link that is set wrong."

      - alert: MinpmtuRouterDropping
        expr: rate(minpmtu_router_dropped_packets_total{reason=~"ring_full|stale|neighbour_queue_full|unknown_offload|send_.*"}[5m]) > 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} drops packets that it should forward ({{ $labels.reason }})."
          action: "For ring_full or stale, add --workers or use --mode assist. Otherwise look at the egress link."

      - alert: MinpmtuDown
        expr: up{job=~"minpmtu-(router|agent)"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.job }} on {{ $labels.instance }} does not answer."
          action: "Traffic still flows, but sizes go stale. See 'systemctl status' for its unit on that host."
