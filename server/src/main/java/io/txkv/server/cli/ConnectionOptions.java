package io.txkv.server.cli;

import io.txkv.client.ClientOptions;
import io.txkv.client.Tls;
import io.txkv.client.TxkvClient;
import io.txkv.proto.Protocol;
import io.txkv.server.cli.redis.Link;
import io.txkv.server.text.TextInput;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;

/** How a client command reaches its server. A flag wins over its environment variable. */
final class ConnectionOptions {
  private static final int MAX_TOKEN_BYTES = 4096;

  @Option(
      names = "--server",
      paramLabel = "HOST:PORT",
      description = "The server, or several with commas (TXKV_SERVER, else 127.0.0.1:7411).")
  @Nullable String server;

  @Option(
      names = "--timeout",
      paramLabel = "TIME",
      description = "The time limit of each request, reconnecting included (30s).")
  @Nullable Duration timeout;

  @Option(
      names = "--token-file",
      paramLabel = "FILE",
      description = "A file that holds the access token (TXKV_TOKEN_FILE, else TXKV_TOKEN).")
  @Nullable Path tokenFile;

  @Option(names = "--tls", description = "Use TLS, as the options below imply (TXKV_TLS=true).")
  boolean tls;

  @Option(
      names = "--ca-cert",
      paramLabel = "PEM",
      description = "Trust these authorities instead of the JDK's (TXKV_CA_CERT).")
  @Nullable Path authorities;

  @Option(
      names = "--client-cert",
      paramLabel = "PEM",
      description = "Present this certificate (TXKV_CLIENT_CERT).")
  @Nullable Path certificate;

  @Option(
      names = "--client-key",
      paramLabel = "PEM",
      description = "The certificate's PKCS #8 key (TXKV_CLIENT_KEY).")
  @Nullable Path key;

  TxkvClient connect(CommandSpec spec) throws IOException {
    return TxkvClient.connect(resolve(spec));
  }

  ClientOptions resolve(CommandSpec spec) throws IOException {
    Console console = Main.console(spec);
    try {
      ClientOptions options = ClientOptions.of(addresses(console));
      if (timeout != null) {
        options.timeout(timeout);
      }
      findToken(options::token, console);
      findTls(options::tls, console);
      return options.callbackExecutor(Runnable::run);
    } catch (IllegalArgumentException e) {
      throw new ParameterException(spec.commandLine(), e.getMessage(), e);
    }
  }

  /** Connects to another port of the first server, with the same TLS and token. */
  Link connectToRedisPort(Console console, int port) throws IOException {
    String host = addresses(console).split(",", -1)[0].strip().replaceFirst(":\\d+$", "");
    List<String> token = new ArrayList<>();
    AtomicReference<@Nullable SSLContext> context = new AtomicReference<>();
    findToken(token::add, console);
    findTls(context::set, console);
    return Link.connect(host + ":" + port, context.get(), token, timeoutOrDefault());
  }

  Duration timeoutOrDefault() {
    return timeout != null ? timeout : Duration.ofSeconds(30);
  }

  private String addresses(Console console) {
    return Optional.ofNullable(server)
        .or(() -> console.criticalVariable("TXKV_SERVER"))
        .orElse("127.0.0.1:" + Protocol.DEFAULT_PORT);
  }

  private void findToken(Consumer<String> found, Console console) throws IOException {
    // Without a token the server refuses the client, so an empty variable does no silent harm.
    boolean named = tokenFile != null || console.variable("TXKV_TOKEN_FILE").isPresent();
    Path file = named ? path(tokenFile, console, "TXKV_TOKEN_FILE") : null;
    if (file == null) {
      console.variable("TXKV_TOKEN").map(String::strip).ifPresent(found);
      return;
    }
    try (TextInput text =
        new TextInput(new FileInputStream(file.toFile()), file.toString(), MAX_TOKEN_BYTES)) {
      String token = Input.nextLine(text);
      if (token == null || Input.nextLine(text) != null) {
        throw new Failure(file + " must hold the token, on one line, and nothing else");
      }
      found.accept(token.strip());
    }
  }

  private void findTls(Consumer<SSLContext> found, Console console) throws IOException {
    Path trusted = path(authorities, console, "TXKV_CA_CERT");
    Path chain = path(certificate, console, "TXKV_CLIENT_CERT");
    Path secret = path(key, console, "TXKV_CLIENT_KEY");
    boolean implied = tls || trusted != null || chain != null || secret != null;
    String asked =
        (implied ? console.variable("TXKV_TLS") : console.criticalVariable("TXKV_TLS"))
            .orElse("false");
    if (!asked.equals("true") && !asked.equals("false")) {
      throw new IllegalArgumentException("TXKV_TLS must be true or false, not '" + asked + "'");
    }
    if (implied || asked.equals("true")) {
      found.accept(Tls.fromPem(trusted, chain, secret));
    }
  }

  private static @Nullable Path path(@Nullable Path flag, Console console, String variable) {
    return flag != null ? flag : console.criticalPath(variable);
  }
}
