package io.txkv.bench.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.workload.Script;
import java.nio.ByteBuffer;

/** A transaction as MULTI, then GET, SETNX or DEL for each operation, then EXEC. */
final class RedisDialect implements Dialect {
  private static final Literal MULTI = new Literal("*1\r\n$5\r\nMULTI\r\n");
  private static final Literal EXEC = new Literal("*1\r\n$4\r\nEXEC\r\n");
  private static final Literal GET = new Literal("*2\r\n$3\r\nGET\r\n$8\r\n");
  private static final Literal SETNX = new Literal("*3\r\n$5\r\nSETNX\r\n$8\r\n");
  private static final Literal DEL = new Literal("*2\r\n$3\r\nDEL\r\n$8\r\n");
  private static final Literal NEXT_ARGUMENT = new Literal("\r\n$8\r\n");
  private static final Literal END = new Literal("\r\n");
  private static final Literal VALUE = new Literal("$8\r\n");
  private static final Literal ONE = new Literal(":1\r\n");
  private static final Literal ZERO = new Literal(":0\r\n");
  static final Literal NIL = new Literal("$-1\r\n");

  /** What comes before the results, by their number. */
  private static final Literal[] PREAMBLES = new Literal[Script.MAX_OPS + 1];

  static {
    for (int ops = 0; ops < PREAMBLES.length; ops++) {
      PREAMBLES[ops] = new Literal("+OK\r\n" + "+QUEUED\r\n".repeat(ops) + "*" + ops + "\r\n");
    }
  }

  private final SlotQueue sent;
  private long growth;

  RedisDialect(int slots) {
    sent = new SlotQueue(slots);
  }

  @Override
  public void encode(Script script, int slot, ByteBuffer out) {
    MULTI.put(out);
    for (int op = 0; op < script.length(); op++) {
      switch (script.kind(op)) {
        case GET -> GET.put(out).putLong(script.key(op));
        case REMOVE -> DEL.put(out).putLong(script.key(op));
        case INSERT -> {
          SETNX.put(out).putLong(script.key(op));
          NEXT_ARGUMENT.put(out).putLong(script.value(op));
        }
      }
      END.put(out);
    }
    EXEC.put(out);
    sent.add(slot);
  }

  @Override
  public int decode(ByteBuffer in, Script[] slots) {
    if (!in.hasRemaining()) {
      return INCOMPLETE;
    }
    int start = in.position();
    Script script = slots[sent.peek()];
    boolean whole = PREAMBLES[script.length()].take(in);
    int change = 0;
    for (int op = 0; whole && op < script.length(); op++) {
      // The second byte tells the two possible results apart.
      byte second = in.remaining() < 2 ? 0 : in.get(in.position() + 1);
      if (script.kind(op) == Script.Kind.GET) {
        whole = second == '-' ? NIL.take(in) : takeValue(in, script, op);
      } else {
        whole = (second == '1' ? ONE : ZERO).take(in);
        change += second == '1' ? script.kind(op).growth() : 0;
      }
    }
    if (!whole) {
      in.position(start);
      return INCOMPLETE;
    }
    growth += change;
    return sent.remove();
  }

  @Override
  public long growth() {
    return growth;
  }

  private static boolean takeValue(ByteBuffer in, Script script, int op) {
    if (!VALUE.take(in) || in.remaining() < Long.BYTES) {
      return false;
    }
    script.checkRead(op, in.getLong());
    return END.take(in);
  }

  /** Fixed text of the protocol, which is written and compared eight bytes at a time. */
  static final class Literal {
    private final byte[] bytes;
    private final long[] words;

    Literal(String text) {
      bytes = text.getBytes(ISO_8859_1);
      words = new long[(bytes.length + Long.BYTES - 1) / Long.BYTES];
      ByteBuffer.allocate(words.length * Long.BYTES).put(0, bytes).asLongBuffer().get(words);
    }

    /** Appends the text, and may scribble on up to seven bytes after it. */
    ByteBuffer put(ByteBuffer out) {
      int at = out.position();
      for (int word = 0; word < words.length; word++) {
        out.putLong(at + word * Long.BYTES, words[word]);
      }
      return out.position(at + bytes.length);
    }

    /** Consumes the text, or returns false if it is not all there. Any other text is a failure. */
    boolean take(ByteBuffer in) {
      int at = in.position();
      int present = Math.min(bytes.length, in.remaining());
      int same = 0;
      while (same + Long.BYTES <= present && in.getLong(at + same) == words[same / Long.BYTES]) {
        same += Long.BYTES;
      }
      for (; same < present; same++) {
        if (in.get(at + same) != bytes[same]) {
          ByteBuffer rest = in.slice(at, Math.min(in.remaining(), 200));
          throw new BenchFailure("Redis answered " + ISO_8859_1.decode(rest));
        }
      }
      in.position(at + present);
      return present == bytes.length;
    }
  }
}
