# Make ./config first: docs/deployment.md has the steps.
name: pixl

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local # it rotates

services:
  pixl:
    <<: *confined
    image: pixl:local
    pull_policy: never
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    init: true
    stop_grace_period: 2m # for the last snapshot
    ulimits:
      nofile: 65536
      core: 0
    volumes:
      - ./config:/etc/pixl:ro
      - data:/var/lib/pixl
    tmpfs:
      - /tmp:size=1g,mode=1777 # a large report keeps its rows here
    ports:
      - "127.0.0.1:9001:9001" # gateway
      - "127.0.0.1:9002:9002" # fix
      - "127.0.0.1:9003:9003" # orders_feed
      - "127.0.0.1:9004:9004" # top_feed
      - "127.0.0.1:9080:9080" # console

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./alerts.yml:/etc/prometheus/alerts.yml:ro
      - metrics:/prometheus
    ports:
      - "127.0.0.1:9090:9090"

volumes:
  data:
  metrics:
