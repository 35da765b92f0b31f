package io.txkv.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Base64;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** How the arguments that stand for keys and values become bytes. */
final class Encoding {
  @Spec(Spec.Target.MIXEE)
  @SuppressWarnings("NullAway.Init")
  CommandSpec spec;

  @Option(names = "--base64", description = "Take the keys and values given here as base64.")
  boolean base64;

  byte[] bytes(String argument) {
    try {
      return base64 ? Base64.getDecoder().decode(argument) : argument.getBytes(UTF_8);
    } catch (IllegalArgumentException e) {
      throw new ParameterException(spec.commandLine(), "'" + argument + "' is not base64", e);
    }
  }
}
