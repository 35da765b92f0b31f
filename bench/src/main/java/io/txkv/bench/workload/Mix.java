package io.txkv.bench.workload;

import java.io.Serializable;
import java.util.List;

/** The weights of get, insert and remove. */
public record Mix(int gets, int inserts, int removes) implements Serializable {
  /** Only writes. */
  public static final Mix WRITES = new Mix(0, 1, 1);

  /** As many reads as writes. */
  public static final Mix EVEN = new Mix(2, 1, 1);

  /** The paper's three. */
  public static final List<Mix> PAPER = List.of(WRITES, EVEN, new Mix(18, 1, 1));

  /**
   * Reads a mix such as {@code 2:1:1}.
   *
   * @throws IllegalArgumentException if it is none
   */
  public static Mix parse(String text) {
    if (!text.matches("\\d{1,6}:\\d{1,6}:\\d{1,6}") || text.matches("[0:]+")) {
      throw new IllegalArgumentException("a mix is get:insert:remove, such as 2:1:1");
    }
    String[] parts = text.split(":", -1);
    return new Mix(
        Integer.parseInt(parts[0]), Integer.parseInt(parts[1]), Integer.parseInt(parts[2]));
  }

  @Override
  public String toString() {
    return gets + ":" + inserts + ":" + removes;
  }
}
