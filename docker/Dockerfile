# From the repository's root: docker build -f docker/Dockerfile -t txkv .
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS build
RUN apt-get update && apt-get install -y --no-install-recommends make
WORKDIR /src
COPY . .
RUN make dist \
 && mkdir /opt/txkv \
 && tar -xzf server/target/txkv-*.tar.gz --strip-components=1 -C /opt/txkv

FROM ${BASE}
RUN apt-get update \
 && apt-get install -y --no-install-recommends openjdk-17-jre-headless openssl \
      $(test "$(dpkg --print-architecture)" != amd64 || echo libpmemobj1 libpmempool1) \
 && rm -rf /var/lib/apt/lists/* \
 && groupadd --gid 7411 txkv \
 && useradd --uid 7411 --gid txkv --create-home --shell /usr/sbin/nologin txkv \
 && install -d -o txkv -g txkv -m 700 /data \
 && ln -s /opt/txkv/bin/txkv /usr/local/bin/txkv
COPY --from=build /opt/txkv /opt/txkv
RUN /opt/txkv/bin/txkv-warm
COPY docker/healthcheck /usr/local/bin/txkv-healthcheck

# Beyond loopback the server wants TLS and authentication, or else TXKV_INSECURE=true.
ENV LANG=C.UTF-8 TXKV_DATA=/data TXKV_BIND=0.0.0.0 TXKV_METRICS_PORT=9411
USER 7411:7411
VOLUME /data
EXPOSE 7411 9411
# Recovering a large store takes a while.
HEALTHCHECK --interval=10s --timeout=5s --start-period=5m CMD ["txkv-healthcheck"]
ENTRYPOINT ["txkv"]
CMD ["serve"]
