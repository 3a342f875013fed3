# An agent for this host, with Prometheus on 127.0.0.1:9090 and Grafana on 127.0.0.1:3000.
# Run ./package first.
services:
  agent:
    image: minpmtu:0.1.0
    build: {context: ../target/packages, dockerfile: ../../deploy/Dockerfile}
    command: [agent, "--watch=2001:db8::/32"] # Put your own prefix here.
    network_mode: host
    read_only: true
    cap_drop: [ALL]
    cap_add: [NET_RAW, NET_ADMIN]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v2.53.0
    command: [--config.file=/etc/minpmtu/prometheus.yml, "--web.listen-address=127.0.0.1:9090"]
    network_mode: host
    volumes:
      - ../grafana:/etc/minpmtu:ro
      - prometheus:/prometheus
    restart: unless-stopped

  grafana:
    image: grafana/grafana:11.1.0
    network_mode: host
    environment:
      GF_SERVER_HTTP_ADDR: 127.0.0.1
    volumes:
      - ../grafana/provisioning:/etc/grafana/provisioning:ro
      - ../grafana/dashboards:/var/lib/grafana/dashboards/minpmtu:ro
    restart: unless-stopped

volumes:
  prometheus: {}
