# Put your own hosts here. The alerts and the dashboards rely on the names of the jobs.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: minpmtu-agent
    static_configs:
      - targets: ["[::1]:9270"]

  - job_name: minpmtu-router
    static_configs:
      - targets: [] # such as "[2001:db8:1::2]:9269"

  # One measurement for each scrape, by an agent that has --probe-allow.
  - job_name: minpmtu-probe
    metrics_path: /probe
    scrape_interval: 1m
    scrape_timeout: 45s
    static_configs:
      - targets: [] # such as "[2001:db8:3::2]"
    relabel_configs:
      - {source_labels: [__address__], target_label: __param_target}
      - {source_labels: [__param_target], target_label: instance}
      - {target_label: __address__, replacement: "[::1]:9270"}
