# The whole network, a container per AP: `docker compose up`, then open http://127.0.0.1:8000.
#
#   PILOTFREE_APS=40 docker compose up              another number of APs
#   PILOTFREE_FOLDER=~/my-road docker compose up    its scenario.toml, with its trace and plug-ins
#
# docs/deployment.md has every setting.
name: pilotfree

x-service: &service
  image: ${PILOTFREE_IMAGE:-pilotfree:local}
  pull_policy: never
  init: true
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: { driver: json-file, options: { max-size: 5m, max-file: "2" } }
  # Only the secrets must come first. The services themselves start in any order.
  depends_on: &prepared
    prepare: { condition: service_completed_successfully }

x-access: &access
  PILOTFREE_TOKEN: ${PILOTFREE_TOKEN:-}
  PILOTFREE_TOKEN_FILE: /secrets/stack/token
  PILOTFREE_LOG_LEVEL: ${PILOTFREE_LOG_LEVEL:-}
  PILOTFREE_PLUGIN_TIMEOUT_S: ${PILOTFREE_PLUGIN_TIMEOUT_S:-}

# Outside, the TLS variables name files of the host. Each container gets only those that it needs.
x-tls-client: &tls-client
  PILOTFREE_TLS_CA: ${PILOTFREE_TLS_CA:+/tls/ca.pem}

x-tls-server: &tls-server
  <<: *tls-client
  PILOTFREE_TLS_CERT: ${PILOTFREE_TLS_CERT:+/tls/cert.pem}
  PILOTFREE_TLS_KEY: ${PILOTFREE_TLS_KEY:+/tls/key.pem}

x-tls-files:
  - &ca { type: bind, source: "${PILOTFREE_TLS_CA:-/dev/null}", target: /tls/ca.pem, read_only: true }
  - &cert { type: bind, source: "${PILOTFREE_TLS_CERT:-/dev/null}", target: /tls/cert.pem, read_only: true }
  - &key { type: bind, source: "${PILOTFREE_TLS_KEY:-/dev/null}", target: /tls/key.pem, read_only: true }

x-server: &server
  PILOTFREE_HOST: 0.0.0.0
  PILOTFREE_REDIS: redis://redis:6379
  PILOTFREE_REDIS_PASSWORD_FILE: /secrets/store/password

x-scenario: &scenario
  PILOTFREE_SCENARIO: ${PILOTFREE_SCENARIO:-${PILOTFREE_FOLDER:+scenario.toml}}
  PILOTFREE_SET: ${PILOTFREE_SET:-}
  PILOTFREE_APS: ${PILOTFREE_APS:-}
  PILOTFREE_SPEED: ${PILOTFREE_SPEED:-}
  PILOTFREE_PAUSED: ${PILOTFREE_PAUSED:-}
  PILOTFREE_RECORD: ${PILOTFREE_RECORD:-}
  PILOTFREE_HISTORY_EPOCHS: ${PILOTFREE_HISTORY_EPOCHS:-}
  PILOTFREE_KEEP_RUNS: ${PILOTFREE_KEEP_RUNS:-}
  PILOTFREE_MEMORY_GB: ${PILOTFREE_MEMORY_GB:-}

x-folder: &folder
  type: bind
  source: ${PILOTFREE_FOLDER:-./examples}
  target: /scenario
  read_only: true

x-server-volumes: &server-volumes
  [*folder, *ca, *cert, *key, "stack-secrets:/secrets/stack:ro", "store-secrets:/secrets/store:ro"]

x-health: &health
  interval: 10s
  timeout: 10s
  retries: 3
  start_period: 2m

services:
  prepare:
    <<: *service
    build: { context: ., dockerfile: deploy/Dockerfile }
    pull_policy: build
    command: [python, -m, pilotfree_world._prepare]
    environment: { <<: [*access, *scenario, *tls-server] }
    volumes: [*folder, *ca, *cert, *key, "stack-secrets:/secrets/stack", "store-secrets:/secrets/store"]
    network_mode: none
    restart: "no"
    depends_on: {}

  redis:
    image: redis:7.4-alpine
    command: [redis-server, /secrets/store/redis.conf]
    init: true
    restart: unless-stopped
    depends_on: *prepared
    volumes: ["runs:/data", "store-secrets:/secrets/store:ro"]
    networks: [store]
    healthcheck:
      <<: *health
      test: REDISCLI_AUTH=$$(cat /secrets/store/password) redis-cli ping | grep -q PONG

  world:
    <<: *service
    command: [python, -m, pilotfree_world]
    environment: { <<: [*access, *server, *scenario, *tls-server] }
    volumes: *server-volumes
    networks: [store, radio]
    healthcheck: { <<: *health, test: [CMD, python, -m, pilotfree.serving._probe, "50051"] }

  cpu:
    <<: *service
    command: [python, -m, pilotfree_cpu, --world, "world:50051"]
    environment:
      <<: [*access, *server, *tls-server]
      PILOTFREE_PLUGINS_FILE: /secrets/stack/plugins
    # It has the folder for plug-ins alone, as the APs do.
    volumes: *server-volumes
    networks: [store, radio]
    healthcheck: { <<: *health, test: [CMD, python, -m, pilotfree.serving._probe, "50052"] }

  ap:
    <<: *service
    command: [python, -m, pilotfree_ap, --world, "world:50051", --cpu, "cpu:50052"]
    deploy: { replicas: "${PILOTFREE_APS:-20}" }
    environment:
      <<: [*access, *tls-client]
      PILOTFREE_PLUGINS_FILE: /secrets/stack/plugins
      PILOTFREE_POOL: ${PILOTFREE_APS:-20}
      PILOTFREE_READY_FILE: /tmp/attached
    volumes: [*folder, *ca, "stack-secrets:/secrets/stack:ro"]
    networks: [radio]
    healthcheck: { <<: *health, test: [CMD, test, -e, /tmp/attached] }

  dashboard:
    <<: *service
    command: [python, -m, pilotfree_dashboard]
    environment:
      <<: [*access, *server]
      PILOTFREE_PUBLISHED_ON: ${PILOTFREE_BIND:-127.0.0.1}
      PILOTFREE_PUBLISHED_PORT: ${PILOTFREE_PORT:-8000}
    ports: ["${PILOTFREE_BIND:-127.0.0.1}:${PILOTFREE_PORT:-8000}:8000"]
    volumes: ["stack-secrets:/secrets/stack:ro", "store-secrets:/secrets/store:ro"]
    networks: [store, front]
    healthcheck:
      <<: *health
      test:
        - CMD
        - python
        - -c
        - from http.client import HTTPConnection as C; c = C("127.0.0.1", 8000);
          c.request("GET", "/healthz"); exit(c.getresponse().status != 200)

networks:
  store: { internal: true }
  radio: { internal: true }
  front: {}

volumes:
  runs: {}
  stack-secrets: {}
  store-secrets: {}
