package io.txkv.torture.rig;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;

/** How large the tests are, how they are seeded, and where they report what they did. */
public final class Scale {
  /** The seed of all choices. Threads interleave as they will, so it does not fix the outcome. */
  public static final long SEED = Long.getLong("txkv.seed", 1);

  private static final int PERCENT = Integer.getInteger("txkv.scale", 0);

  private Scale() {}

  /** Returns {@code txkv.scale} percent of {@code full}, and no less than {@code quick}. */
  public static int of(int quick, int full) {
    return (int) Math.max(quick, Math.ceil(full * (PERCENT / 100.0)));
  }

  /** Reports a count that a test has passed with. {@code make torture} adds up equal names. */
  public static synchronized void report(String name, long count) throws IOException {
    System.out.println(name + ": " + count);
    String totals = System.getProperty("txkv.totals");
    if (totals != null) {
      Files.writeString(
          Path.of(totals),
          name + "\t" + count + "\n",
          StandardOpenOption.CREATE,
          StandardOpenOption.APPEND);
    }
  }
}
