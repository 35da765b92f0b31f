package io.txkv.server.cli;

import io.txkv.server.TxkvServer;
import io.txkv.server.backend.Backend;
import io.txkv.server.config.ConfigException;
import io.txkv.server.config.ServerConfig;
import io.txkv.server.config.Setting;
import io.txkv.server.config.Settings;
import io.txkv.server.config.StrayVariables;
import io.txkv.server.logging.Logging;
import io.txkv.store.StoreException;
import java.io.IOException;
import java.nio.file.Path;
import java.security.Security;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(
    description = "Run a server until SIGTERM or Ctrl-C, which make everything durable.",
    sortOptions = false,
    abbreviateSynopsis = true,
    footer = {
      "%nA flag such as --max-size overrides the variable TXKV_MAX_SIZE, which overrides",
      "max_size in the configuration file.",
      "%nExample:",
      "  txkv serve --data /var/lib/txkv --max-size 100GiB --metrics-port 9411"
    })
final class ServeCommand implements Callable<Integer> {
  /** Netty's defaults for these cost time at start-up, or on every buffer. */
  private static final Map<String, String> NETTY_PROPERTIES =
      Map.of("io.netty.leakDetection.level", "disabled", "io.netty.jfr.enabled", "false");

  private @Nullable CommandSpec spec;

  @Option(
      names = "--config",
      paramLabel = "FILE",
      description = "A TOML file of these settings (or TXKV_CONFIG).")
  @Nullable Path configFile;

  /** Gives the command a flag for each setting. */
  @Spec
  void setSpec(CommandSpec spec) {
    this.spec = spec;
    for (Setting setting : Setting.values()) {
      OptionSpec.Builder option = OptionSpec.builder(setting.flag());
      if (setting.label().isEmpty()) {
        option.type(boolean.class).description(setting.description());
      } else {
        String byDefault =
            setting.defaultValue().isEmpty() ? "" : " Default: " + setting.defaultValue() + ".";
        option.type(String.class).paramLabel(setting.label());
        option.description(setting.description() + byDefault);
      }
      spec.addOption(option.build());
    }
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    // The JVM would remember a node's old address for 30 s, and that it has none for 10 s.
    Security.setProperty("networkaddress.cache.ttl", "1");
    Security.setProperty("networkaddress.cache.negative.ttl", "1");
    CommandSpec spec = Objects.requireNonNull(this.spec);
    Console console = Main.console(spec);
    try {
      Settings settings = settings(spec, console);
      List<String> warnings =
          new ArrayList<>(StrayVariables.check(console.environment(), settings));
      if (settings.fileIsEmpty()) {
        warnings.add("the configuration file is empty");
      }
      serve(ServerConfig.of(settings), warnings, console);
      return ExitCode.OK;
    } catch (ConfigException e) {
      String message = String.valueOf(e.getMessage());
      throw e.isWrongUsage()
          ? new ParameterException(spec.commandLine(), message)
          : new Failure(message);
    } catch (StoreException e) {
      throw new Failure(String.valueOf(e.getMessage()));
    }
  }

  private Settings settings(CommandSpec spec, Console console) throws IOException {
    Settings settings = new Settings();
    Path file = configFile != null ? configFile : console.criticalPath(StrayVariables.CONFIG);
    if (file != null) {
      settings.withFile(file);
    }
    settings.withEnvironment(console.environment());
    for (Setting setting : Setting.values()) {
      OptionSpec flag = spec.commandLine().getParseResult().matchedOption(setting.flag());
      if (flag != null) {
        Object value = flag.getValue();
        settings.withFlag(setting, value.toString());
      }
    }
    return settings;
  }

  private static void serve(ServerConfig config, List<String> warnings, Console console)
      throws IOException, InterruptedException {
    for (String copy : List.of("", "org.apache.ratis.thirdparty.")) { // Ratis has its own Netty.
      NETTY_PROPERTIES.forEach(
          (key, value) -> System.getProperties().putIfAbsent(copy + key, value));
    }
    Logging.apply(config.logs());
    Logger log = LoggerFactory.getLogger(ServeCommand.class);
    warnings.forEach(log::warn);
    // Signals are caught only after recovery. Before, they end the process, which is harmless.
    StopSignal stop = new StopSignal();
    TxkvServer.BackendOpener opener =
        settings -> {
          Backend backend = TxkvServer.openBackend(settings);
          stop.install();
          return backend;
        };
    try (TxkvServer server = TxkvServer.start(config, opener)) {
      log.info("{}", config.summary());
      console.println(server.readyLine());
      var unused = server.whenFinished().thenRun(stop::raise);
      stop.await();
      if (server.whenFinished().isDone()) {
        throw new Failure(server.whenFinished().join());
      }
      log.info("stopping");
    }
    log.info("stopped");
  }
}
