package io.txkv.server.logging;

import static java.nio.charset.StandardCharsets.UTF_8;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.joran.JoranConfigurator;
import ch.qos.logback.classic.spi.Configurator;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.ConsoleAppender;
import ch.qos.logback.core.encoder.LayoutWrappingEncoder;
import ch.qos.logback.core.joran.spi.JoranException;
import ch.qos.logback.core.spi.ContextAwareBase;
import ch.qos.logback.core.status.ErrorStatus;
import ch.qos.logback.core.status.Status;
import io.txkv.server.config.ConfigException;
import io.txkv.server.config.ServerConfig;
import io.txkv.server.text.Escapes;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.slf4j.LoggerFactory;

/**
 * Sets Logback up as {@code config/logback.xml} would. Logback finds this class as a service, and
 * it stands back for a program that has a Logback file of its own.
 */
public final class Logging extends ContextAwareBase implements Configurator {
  private static final String OWN_LOGGERS = "io.txkv";
  private static final String RATIS_LOGGERS = "org.apache.ratis";

  /**
   * Applies a server's settings to this process.
   *
   * @throws ConfigException if Logback cannot use the file
   */
  public static void apply(ServerConfig.Logs logs) throws IOException {
    if (LoggerFactory.getILoggerFactory() instanceof LoggerContext context) {
      if (logs.config() != null) {
        load(context, logs.config());
      } else {
        context.getLogger(OWN_LOGGERS).setLevel(Level.toLevel(logs.level()));
        if (logs.level().equals("debug")) {
          context.getLogger(RATIS_LOGGERS).setLevel(Level.INFO);
        }
      }
    }
  }

  @Override
  public ExecutionStatus configure(LoggerContext context) {
    ClassLoader loader = Logging.class.getClassLoader();
    if (System.getProperty("logback.configurationFile") != null
        || loader.getResource("logback-test.xml") != null
        || loader.getResource("logback.xml") != null) {
      return ExecutionStatus.INVOKE_NEXT_IF_ANY;
    }
    LogLine layout = new LogLine();
    layout.setContext(context);
    layout.start();
    LayoutWrappingEncoder<ILoggingEvent> encoder = new LayoutWrappingEncoder<>();
    encoder.setContext(context);
    encoder.setLayout(layout);
    encoder.setCharset(UTF_8);
    encoder.start();
    ConsoleAppender<ILoggingEvent> appender = new ConsoleAppender<>();
    appender.setContext(context);
    appender.setTarget("System.err");
    appender.setEncoder(encoder);
    appender.start();

    Logger root = context.getLogger(Logger.ROOT_LOGGER_NAME);
    root.addAppender(appender);
    root.setLevel(Level.WARN);
    // Ratis reports every retry at length. A node itself logs what an operator should know.
    context.getLogger(RATIS_LOGGERS).setLevel(Level.OFF);
    context.getLogger(RATIS_LOGGERS + ".server.impl.StateMachineUpdater").setLevel(Level.ERROR);
    context.getLogger(RATIS_LOGGERS + ".server.raftlog").setLevel(Level.ERROR);
    return ExecutionStatus.DO_NOT_INVOKE_NEXT_IF_ANY;
  }

  private static void load(LoggerContext context, Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      context.reset();
      context.getStatusManager().clear();
      JoranConfigurator configurator = new JoranConfigurator();
      configurator.setContext(context);
      configurator.doConfigure(in, file.toUri().toString());
    } catch (JoranException e) {
      context.getStatusManager().add(new ErrorStatus(e.getMessage(), file, e));
    }
    for (Status status : context.getStatusManager().getCopyOfStatusList()) {
      if (status.getLevel() == Status.ERROR) {
        throw new ConfigException(file + ": " + Escapes.message(status.getMessage()));
      }
    }
  }
}
