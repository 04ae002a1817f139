# A proxy, two brokers, Redis and Neo4j. docs/deployment.md has the steps.
name: nearmatch

x-broker: &broker
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  environment:
    NEO4J_URI: bolt://neo4j:7687
    NEO4J_PASSWORD: &password ${NEO4J_PASSWORD:?Make one with openssl rand -hex 16}
    NEARMATCH_REDIS: redis://redis:6379
    NEARMATCH_JWT_SECRET: ${NEARMATCH_JWT_SECRET:?Choose a secret of 32 characters or more}
    NEARMATCH_HOSTS: broker-1,broker-2,${NEARMATCH_HOSTS:-}
  read_only: true
  volumes:
    - /tmp
  cap_drop:
    - ALL
  stop_grace_period: 30s
  restart: unless-stopped
  depends_on:
    neo4j:
      condition: service_healthy
    redis:
      condition: service_started

services:
  proxy:
    image: nginx:1.28-alpine
    volumes:
      - ./nginx.conf:/etc/nginx/nginx.conf:ro
    ports:
      - 127.0.0.1:8765:8080
    restart: unless-stopped
    depends_on:
      broker-1:
        condition: service_healthy
        # nginx looks the brokers' addresses up only when it starts.
        restart: true
      broker-2:
        condition: service_healthy
        restart: true

  broker-1: *broker
  broker-2: *broker

  redis:
    image: redis:7.4-alpine
    command: redis-server --appendonly yes --maxmemory 1gb --maxmemory-policy volatile-lru
    volumes:
      - redis:/data
    restart: unless-stopped

  # Given a password that it cannot take, Neo4j's image would fail and restart without end.
  check-password:
    image: &neo4j-image neo4j:5.26-community
    environment:
      PASSWORD: *password
    entrypoint:
      - bash
      - -c
      - |
        if [[ $${#PASSWORD} -lt 8 || $$PASSWORD == */* || $$PASSWORD == -* ]]; then
          echo "NEO4J_PASSWORD needs 8 characters or more, with no / and no leading -." >&2
          exit 1
        fi
    network_mode: none

  neo4j:
    image: *neo4j-image
    environment:
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD}
    depends_on:
      check-password:
        condition: service_completed_successfully
    ports:
      - 127.0.0.1:7474:7474
      - 127.0.0.1:7687:7687
    volumes:
      - neo4j:/data
    healthcheck:
      test: [CMD, wget, --no-proxy, --quiet, --spider, "http://127.0.0.1:7474"]
      interval: 5s
      retries: 30
    restart: unless-stopped

volumes:
  neo4j:
  redis:
