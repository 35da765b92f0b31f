package io.txkv.server.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micrometer.core.instrument.binder.jvm.JvmGcMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.system.FileDescriptorMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.handler.codec.http.HttpVersion;
import io.prometheus.metrics.model.registry.MultiCollector;
import io.txkv.proto.Member;
import io.txkv.server.access.Grant;
import io.txkv.server.access.Tokens;
import io.txkv.server.backend.Backend;
import io.txkv.server.text.Escapes;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Answers {@code /livez}, {@code /readyz} and {@code /metrics}, from before recovery until the
 * store is closed. Connections share one event loop, and each carries one request.
 */
public final class HttpProbes implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(HttpProbes.class);
  private static final int MAX_CONNECTIONS = 256;
  private static final long CONNECTION_SECONDS = 10;
  private static final String BEARER = "Bearer ";

  private final Tokens tokens;
  private final PrometheusMeterRegistry registry =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final JvmGcMetrics collections = new JvmGcMetrics();
  private volatile @Nullable Backend backend;
  private volatile String phase = "recovering";
  private int connections;

  /** Starts out live but not ready. */
  public HttpProbes(Traffic traffic, Tokens tokens) {
    this.tokens = tokens;
    MultiCollector own = () -> Meters.read(traffic, backend);
    registry.getPrometheusRegistry().register(own);
    new JvmMemoryMetrics().bindTo(registry);
    new FileDescriptorMetrics().bindTo(registry);
    collections.bindTo(registry);
  }

  /** Says that clients are being served. */
  public void serving(Backend backend) {
    this.backend = backend;
  }

  /** Says that clients should go elsewhere. */
  public void stopping() {
    phase = "stopping";
    backend = null;
  }

  /** Serves a new connection. */
  @SuppressWarnings("FutureReturnValueIgnored") // Nothing follows a close.
  public void accept(Channel channel) {
    if (connections == MAX_CONNECTIONS) {
      channel.close();
      return;
    }
    connections++;
    Future<?> deadline =
        channel.eventLoop().schedule(() -> channel.close(), CONNECTION_SECONDS, TimeUnit.SECONDS);
    channel
        .closeFuture()
        .addListener(
            closed -> {
              connections--;
              deadline.cancel(false);
            });
    channel.pipeline().addLast(new HttpServerCodec(), new Exchange());
  }

  @Override
  public void close() {
    collections.close();
    registry.close();
  }

  private FullHttpResponse respond(HttpRequest request) {
    if (request.decoderResult().isFailure()) {
      return text(HttpResponseStatus.BAD_REQUEST, "this port speaks HTTP\n");
    } else if (!request.method().equals(HttpMethod.GET)
        && !request.method().equals(HttpMethod.HEAD)) {
      return text(HttpResponseStatus.METHOD_NOT_ALLOWED, "use GET\n");
    }
    return switch (request.uri().split("\\?", 2)[0]) {
      case "/livez" -> text(HttpResponseStatus.OK, "live\n");
      case "/readyz" -> readiness();
      case "/metrics" -> metrics(request.headers().get(HttpHeaderNames.AUTHORIZATION, ""));
      default -> text(HttpResponseStatus.NOT_FOUND, "try /metrics, /livez or /readyz\n");
    };
  }

  private FullHttpResponse readiness() {
    Backend serving = backend;
    String reason = serving == null ? phase : serving.unreadyReason();
    StringBuilder body = new StringBuilder(reason == null ? "ready" : reason).append('\n');
    for (Member member : serving == null ? List.<Member>of() : serving.members()) {
      body.append("node ").append(Escapes.text(member.getId())).append(": ");
      body.append(member.hasBehindEntries() ? member.getBehindEntries() : "?");
      body.append(" entries behind, last heard ");
      body.append(member.hasLastHeardMs() ? member.getLastHeardMs() : "?").append(" ms ago\n");
    }
    return text(
        reason == null ? HttpResponseStatus.OK : HttpResponseStatus.SERVICE_UNAVAILABLE,
        body.toString());
  }

  private FullHttpResponse metrics(String authorization) {
    boolean bearer = authorization.regionMatches(true, 0, BEARER, 0, BEARER.length());
    Grant grant = tokens.authenticate(bearer ? authorization.substring(BEARER.length()) : "");
    if (grant == null || !grant.prefix().isEmpty()) { // The metrics name every structure.
      FullHttpResponse refusal =
          text(HttpResponseStatus.UNAUTHORIZED, "send a token that has no prefix as a Bearer\n");
      refusal.headers().set(HttpHeaderNames.WWW_AUTHENTICATE, BEARER.strip());
      return refusal;
    }
    FullHttpResponse response = text(HttpResponseStatus.OK, registry.scrape());
    response
        .headers()
        .set(HttpHeaderNames.CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8");
    return response;
  }

  private static FullHttpResponse text(HttpResponseStatus status, String body) {
    FullHttpResponse response =
        new DefaultFullHttpResponse(
            HttpVersion.HTTP_1_1, status, Unpooled.wrappedBuffer(body.getBytes(UTF_8)));
    response
        .headers()
        .set(HttpHeaderNames.CONTENT_TYPE, "text/plain; charset=utf-8")
        .set(HttpHeaderNames.CONNECTION, HttpHeaderValues.CLOSE)
        .setInt(HttpHeaderNames.CONTENT_LENGTH, response.content().readableBytes());
    return response;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Nothing follows a close.
  private final class Exchange extends SimpleChannelInboundHandler<HttpRequest> {
    private boolean answered;

    @Override
    protected void channelRead0(ChannelHandlerContext context, HttpRequest request) {
      if (!answered) {
        answered = true;
        context.channel().config().setAutoRead(false);
        context.writeAndFlush(respond(request)).addListener(ChannelFutureListener.CLOSE);
      }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      if (cause instanceof IOException || cause instanceof DecoderException) {
        LOG.debug("lost an HTTP client: {}", cause.getClass().getSimpleName());
      } else {
        LOG.error("an HTTP request failed unexpectedly", cause);
      }
      context.close();
    }
  }
}
