# Three nodes on one host, to try a cluster out. From the repository's root:
#   docker compose -p txkv-cluster -f docker/compose.cluster.yaml up
#   txkv cluster status --server 127.0.0.1:7411,127.0.0.1:7421,127.0.0.1:7431

x-node: &node
  image: txkv
  pull_policy: never
  restart: unless-stopped
  stop_grace_period: 1m

x-settings: &settings
  # No TLS and no tokens, so the ports are published to this host alone.
  TXKV_INSECURE: "true"
  TXKV_PEERS: a=node-a:7420,b=node-b:7420,c=node-c:7420
  # By default each node would take up to half of the host's memory.
  TXKV_JAVA_OPTS: -XX:MaxRAMPercentage=15

# TXKV_ADVERTISE suits clients on this host. Without it, clients are sent to node-a:7411 and so on,
# which suits those in other containers of this network.
services:
  node-a:
    <<: *node
    build:
      context: ..
      dockerfile: docker/Dockerfile
    environment:
      <<: *settings
      TXKV_NODE_ID: a
      TXKV_ADVERTISE: 127.0.0.1:7411
    ports:
      - 127.0.0.1:7411:7411
    volumes:
      - a:/data

  node-b:
    <<: *node
    environment:
      <<: *settings
      TXKV_NODE_ID: b
      TXKV_ADVERTISE: 127.0.0.1:7421
    ports:
      - 127.0.0.1:7421:7411
    volumes:
      - b:/data

  node-c:
    <<: *node
    environment:
      <<: *settings
      TXKV_NODE_ID: c
      TXKV_ADVERTISE: 127.0.0.1:7431
    ports:
      - 127.0.0.1:7431:7411
    volumes:
      - c:/data

volumes:
  a:
  b:
  c:
