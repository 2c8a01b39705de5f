# The network across the machines of a Docker Swarm. docs/deployment.md has the steps.
version: "3.8"

x-service: &service
  image: ${PILOTFREE_IMAGE:-pilotfree:local}
  init: true
  read_only: true
  volumes: [{ type: tmpfs, target: /tmp }]

x-plugins: &plugins
  PILOTFREE_PLUGINS: ${PILOTFREE_PLUGINS:-}
  PILOTFREE_PLUGIN_TIMEOUT_S: ${PILOTFREE_PLUGIN_TIMEOUT_S:-}

x-server: &server
  PILOTFREE_HOST: 0.0.0.0
  PILOTFREE_TOKEN_FILE: /run/secrets/pilotfree_token
  PILOTFREE_REDIS: redis://redis:6379
  PILOTFREE_REDIS_PASSWORD_FILE: /run/secrets/pilotfree_redis_password

# Streams last as long as a run, so clients dial tasks directly, not through a virtual address.
x-deploy: &deploy
  endpoint_mode: dnsrr
  restart_policy: { delay: 1s }

# Swarm gives a task its name once it is healthy, and replaces one that is not for two minutes.
x-health: &health
  interval: 5s
  timeout: 10s
  retries: 24
  start_period: 10m

services:
  redis:
    image: redis:7.4-alpine
    command:
      - sh
      - -c
      - >-
        umask 022; printf 'appendonly yes\nsave ""\nrequirepass %s\n'
        "$$(cat /run/secrets/pilotfree_redis_password)" > /tmp/redis.conf &&
        exec $$(command -v docker-entrypoint.sh) redis-server /tmp/redis.conf
    secrets: [pilotfree_redis_password]
    volumes: ["runs:/data"]
    networks: [store]
    deploy:
      <<: *deploy
      # The volume is local to a machine, so Redis must stay on it.
      placement: { constraints: ["node.labels.pilotfree.store == true"] }

  world:
    <<: *service
    command: [python, -m, pilotfree_world]
    environment:
      <<: [*server, *plugins]
      PILOTFREE_SCENARIO: ${PILOTFREE_SCENARIO:-}
      PILOTFREE_SET: ${PILOTFREE_SET:-}
      PILOTFREE_APS: ${PILOTFREE_APS:-}
      PILOTFREE_SPEED: ${PILOTFREE_SPEED:-}
      PILOTFREE_HISTORY_EPOCHS: ${PILOTFREE_HISTORY_EPOCHS:-}
      PILOTFREE_KEEP_RUNS: ${PILOTFREE_KEEP_RUNS:-}
      PILOTFREE_MEMORY_GB: ${PILOTFREE_MEMORY_GB:-}
    healthcheck: { <<: *health, test: [CMD, python, -m, pilotfree.serving._probe, "50051"] }
    secrets: [pilotfree_token, pilotfree_redis_password]
    networks: [store, radio]
    deploy: *deploy

  cpu:
    <<: *service
    command: [python, -m, pilotfree_cpu, --world, "world:50051"]
    environment: { <<: [*server, *plugins] }
    healthcheck: { <<: *health, test: [CMD, python, -m, pilotfree.serving._probe, "50052"] }
    secrets: [pilotfree_token, pilotfree_redis_password]
    networks: [store, radio]
    deploy: *deploy

  ap:
    <<: *service
    command: [python, -m, pilotfree_ap, --world, "world:50051", --cpu, "cpu:50052"]
    environment:
      <<: *plugins
      PILOTFREE_TOKEN_FILE: /run/secrets/pilotfree_token
      PILOTFREE_POOL: ${PILOTFREE_AP_PROCESSES:-4}
    secrets: [pilotfree_token]
    networks: [radio]
    deploy:
      <<: *deploy
      replicas: ${PILOTFREE_AP_PROCESSES:-4}

  dashboard:
    <<: *service
    command: [python, -m, pilotfree_dashboard]
    environment: *server
    secrets: [pilotfree_token, pilotfree_redis_password]
    networks: [store]
    ports: [{ mode: host, target: 8000, published: "${PILOTFREE_PORT:-8000}" }]
    deploy:
      <<: *deploy
      placement: { constraints: ["node.labels.pilotfree.store == true"] }

networks:
  store: {}
  radio: { internal: true }

volumes:
  runs: {}

secrets:
  pilotfree_token: { external: true }
  pilotfree_redis_password: { external: true }
