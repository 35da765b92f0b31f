package io.txkv.server.cli;

import io.txkv.client.ClientOptions;
import io.txkv.client.Tls;
import io.txkv.client.TxkvClient;
import io.txkv.proto.Protocol;
import io.txkv.server.text.TextInput;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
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
      ClientOptions options =
          ClientOptions.of(
              Optional.ofNullable(server)
                  .or(() -> console.criticalVariable("TXKV_SERVER"))
                  .orElse("127.0.0.1:" + Protocol.DEFAULT_PORT));
      if (timeout != null) {
        options.timeout(timeout);
      }
      addToken(options, console);
      addTls(options, console);
      return options.callbackExecutor(Runnable::run);
    } catch (IllegalArgumentException e) {
      throw new ParameterException(spec.commandLine(), e.getMessage(), e);
    }
  }

  private void addToken(ClientOptions options, Console console) throws IOException {
    // Without a token the server refuses the client, so an empty variable does no silent harm.
    boolean named = tokenFile != null || console.variable("TXKV_TOKEN_FILE").isPresent();
    Path file = named ? path(tokenFile, console, "TXKV_TOKEN_FILE") : null;
    if (file == null) {
      console.variable("TXKV_TOKEN").map(String::strip).ifPresent(options::token);
      return;
    }
    try (TextInput text =
        new TextInput(new FileInputStream(file.toFile()), file.toString(), MAX_TOKEN_BYTES)) {
      String token = Input.nextLine(text);
      if (token == null || Input.nextLine(text) != null) {
        throw new Failure(file + " must hold the token, on one line, and nothing else");
      }
      options.token(token.strip());
    }
  }

  private void addTls(ClientOptions options, Console console) throws IOException {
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
      options.tls(Tls.fromPem(trusted, chain, secret));
    }
  }

  private static @Nullable Path path(@Nullable Path flag, Console console, String variable) {
    return flag != null ? flag : console.criticalPath(variable);
  }
}
