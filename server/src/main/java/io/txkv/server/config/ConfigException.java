package io.txkv.server.config;

/** A setting that cannot be used. The message is one line, with where the value came from. */
public final class ConfigException extends IllegalArgumentException {
  private final boolean wrongUsage;

  /** Reports a mistake that is not in the value of a flag. */
  public ConfigException(String message) {
    this(message, false);
  }

  ConfigException(String message, boolean wrongUsage) {
    super(message);
    this.wrongUsage = wrongUsage;
  }

  /** Returns whether the mistake is on the command line. */
  public boolean isWrongUsage() {
    return wrongUsage;
  }
}
