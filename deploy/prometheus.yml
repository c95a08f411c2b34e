global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: pixl # the alerts look for this name
    static_configs:
      - targets: ["pixl:9080"] # the console; outside compose, 127.0.0.1:9080
