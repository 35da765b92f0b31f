# From the repository's root: docker compose -f docker/compose.yaml up
services:
  txkv:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    image: txkv
    restart: unless-stopped
    stop_grace_period: 1m
    environment:
      # No TLS and no tokens, so the ports are published to this host alone.
      TXKV_INSECURE: "true"
      TXKV_MAX_SIZE: 10GiB
      # TXKV_MEDIUM: dax
    ports:
      - 127.0.0.1:7411:7411
      - 127.0.0.1:9411:9411
    volumes:
      - data:/data
      # For persistent memory, use instead a directory of user 7411 on a DAX mount:
      # - /mnt/pmem/txkv:/data

volumes:
  data:
    name: txkv-data
