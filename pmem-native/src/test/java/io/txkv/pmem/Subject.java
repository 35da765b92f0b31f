package io.txkv.pmem;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Path;

/** The media under test. Where LLPL is meant to work, a failure to load it fails the test. */
enum Subject {
  EMULATED_DAX(MediumKind.DAX),
  FILE(MediumKind.FILE),
  PORTABLE(MediumKind.PORTABLE),
  SIMULATED(MediumKind.AUTO);

  private final MediumKind kind;

  Subject(MediumKind kind) {
    this.kind = kind;
  }

  static void assumeLinuxOnX86() {
    assumeTrue(Linux.IS_HOST && System.getProperty("os.arch").equals("amd64"));
  }

  Medium open(Path directory) throws IOException {
    if (this == SIMULATED) {
      return new SimulatedMedium();
    }
    if (this != PORTABLE) {
      assumeLinuxOnX86();
    }
    return Media.open(directory, kind, true);
  }
}
