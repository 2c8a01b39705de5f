# Turns on TLS for gRPC: `docker stack deploy -c deploy/stack.yml -c deploy/stack-tls.yml pilotfree`.
version: "3.8"

x-server: &server
  environment:
    PILOTFREE_TLS_CA: /run/secrets/pilotfree_tls_ca
    PILOTFREE_TLS_CERT: /run/secrets/pilotfree_tls_cert
    PILOTFREE_TLS_KEY: /run/secrets/pilotfree_tls_key
  secrets: [pilotfree_tls_ca, pilotfree_tls_cert, pilotfree_tls_key]

services:
  world: *server
  cpu: *server
  ap:
    environment: { PILOTFREE_TLS_CA: /run/secrets/pilotfree_tls_ca }
    secrets: [pilotfree_tls_ca]

secrets:
  pilotfree_tls_ca: { external: true }
  pilotfree_tls_cert: { external: true }
  pilotfree_tls_key: { external: true }
