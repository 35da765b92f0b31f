package io.txkv.torture.fuzz;

import io.txkv.torture.rig.Command;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** What is fuzzed. Each target throws if an input makes the code under it misbehave. */
public enum Target {
  REQUESTS(RequestTarget::test, RequestTarget::seeds),
  JSON(JsonTarget::test, JsonTarget::seeds),
  RESP(RespTarget::test, RespTarget::seeds),
  RECOVERY(RecoveryTarget::test, RecoveryTarget::seeds),
  BACKUP(BackupTarget::test, BackupTarget::seeds);

  /** The system property that tells Jazzer's process which target is its own. */
  static final String PROPERTY = "txkv.fuzz.target";

  private interface Test {
    boolean run(byte[] input) throws IOException;
  }

  private interface Seeds {
    List<byte[]> make() throws IOException;
  }

  @SuppressWarnings("ImmutableEnumChecker") // These are static methods.
  private final Test test;

  @SuppressWarnings("ImmutableEnumChecker")
  private final Seeds seeds;

  Target(Test test, Seeds seeds) {
    this.test = test;
    this.seeds = seeds;
  }

  /** Jazzer calls this with each input. */
  public static void fuzzerTestOneInput(byte[] input) throws IOException {
    valueOf(System.getProperty(PROPERTY)).accepts(input);
  }

  /** Runs an input, and returns whether it was taken as valid rather than properly refused. */
  boolean accepts(byte[] input) throws IOException {
    return test.run(input);
  }

  /** Returns valid inputs to start from. */
  List<byte[]> seeds() throws IOException {
    return seeds.make();
  }

  /** Returns where the inputs that once failed are kept. */
  Path findingsDirectory() {
    return Command.ROOT.resolve("torture/src/test/findings").resolve(label());
  }

  List<Path> findings() throws IOException {
    if (!Files.isDirectory(findingsDirectory())) {
      return List.of();
    }
    try (Stream<Path> files = Files.list(findingsDirectory())) {
      return files.sorted().toList();
    }
  }

  String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
