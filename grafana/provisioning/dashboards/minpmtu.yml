apiVersion: 1
providers:
  - name: minpmtu
    folder: minpmtu
    type: file
    options:
      path: /var/lib/grafana/dashboards/minpmtu
