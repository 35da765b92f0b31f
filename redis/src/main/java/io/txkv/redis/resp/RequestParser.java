package io.txkv.redis.resp;

import io.txkv.store.Limits;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Parses the requests of one connection, from bytes that may be cut anywhere. A request is an array
 * of bulk strings, or a line of words. One that passes a limit of the store is read to its end
 * without being kept, so the connection can go on.
 */
public final class RequestParser {
  /** An array's header and a reference to it. */
  private static final int ARGUMENT_OVERHEAD_BYTES = 24;

  private static final int LONGEST_LINE_BYTES = 64 << 10;
  private static final int LONGEST_BULK_BYTES = 512 << 20;
  private static final int MOST_ARGUMENTS_BEFORE_AUTH = 10;
  private static final int LONGEST_BULK_BEFORE_AUTH_BYTES = 16 << 10;
  private static final int FIRST_ARGUMENTS = 32;
  private static final byte[] NO_BYTES = {};
  private static final byte[][] NO_ARGUMENTS = {};

  /** The start of a line whose end has not come yet. */
  private byte[] partLine = NO_BYTES;

  private int partLineBytes;
  private byte[][] arguments = NO_ARGUMENTS;
  private int argumentsRead;
  private int argumentsLeft;

  /** The length of the bulk string under way, or -1 while a line is expected. */
  private int bulkBytes = -1;

  private int bulkRead;
  private byte @Nullable [] bulk;
  private long requestBytes;
  private long wantedBytes;
  private @Nullable String refusal;
  private @Nullable Request complete;
  private boolean authenticated;

  /** Sets whether the client has authenticated. Until then, its requests must be small. */
  public void setAuthenticated(boolean value) {
    authenticated = value;
  }

  /** Returns about how much heap the unfinished request takes. */
  public long heldBytes() {
    return requestBytes + partLine.length;
  }

  /** Returns how much more heap the last call of {@link #parse} stopped for, or 0. */
  public long wantedBytes() {
    return wantedBytes;
  }

  /**
   * Reads up to the end of one request or of the input, and returns where it stopped.
   *
   * @param allowedBytes it stops before an argument that would take {@link #heldBytes} past this
   * @throws RedisError if the input is not RESP, after which the connection must be closed
   */
  public int parse(byte[] input, int from, int to, long allowedBytes) {
    int at = from;
    wantedBytes = 0;
    while (at < to && complete == null) {
      if (bulkBytes < 0) {
        at = readLine(input, at, to);
      } else if (bulk != null || refusal != null || allocate(allowedBytes)) {
        at = readBulk(input, at, to);
      } else {
        break;
      }
    }
    return at;
  }

  /** Returns the request that {@link #parse} has finished, once, or else null. */
  public @Nullable Request take() {
    Request request = complete;
    complete = null;
    return request;
  }

  private int readLine(byte[] input, int from, int to) {
    int end = from;
    int farthest = from + Math.min(to - from, LONGEST_LINE_BYTES + 1 - partLineBytes);
    while (end < farthest && input[end] != '\n') {
      end++;
    }
    if (end < farthest && partLineBytes == 0) {
      interpret(input, from, end);
      return end + 1;
    }
    int bytes = partLineBytes + end - from;
    if (bytes > partLine.length) {
      partLine = Arrays.copyOf(partLine, Math.max(bytes, 2 * partLineBytes));
    }
    System.arraycopy(input, from, partLine, partLineBytes, end - from);
    partLineBytes = bytes;
    if (bytes > LONGEST_LINE_BYTES) {
      String kind = partLine[0] == '*' ? "mbulk count string" : "inline request";
      throw violation("too big " + (argumentsLeft > 0 ? "bulk count string" : kind));
    } else if (end == to) {
      return to;
    }
    byte[] line = partLine;
    partLine = NO_BYTES;
    partLineBytes = 0;
    interpret(line, 0, bytes);
    return end + 1;
  }

  /** Takes a line, which has a newline at {@code to} or has lost it. */
  private void interpret(byte[] line, int from, int to) {
    char type = from < to ? (char) (line[from] & 0xff) : '\n';
    if (argumentsLeft > 0) {
      if (type != '$') {
        throw violation("expected '$', got '" + type + "'");
      }
      startBulk(lengthIn(line, from, to));
    } else if (type == '*') {
      startArray(lengthIn(line, from, to));
    } else {
      arguments = InlineCommand.split(line, from, to);
      if (arguments.length > 0) {
        requestBytes = to - from + (long) arguments.length * ARGUMENT_OVERHEAD_BYTES;
        finish();
      }
    }
  }

  /** Returns the number in a header, or one that is too large for any header. */
  private static long lengthIn(byte[] line, int from, int to) {
    Long length = line[to - 1] == '\r' ? Numbers.parseInteger(line, from + 1, to - 1) : null;
    return length == null ? Long.MAX_VALUE : length;
  }

  private void startArray(long count) {
    if (count > Integer.MAX_VALUE) {
      throw violation("invalid multibulk length");
    } else if (count > MOST_ARGUMENTS_BEFORE_AUTH && !authenticated) {
      throw violation("unauthenticated multibulk length");
    } else if (count > 0) {
      argumentsLeft = (int) count;
      arguments = new byte[Math.min(argumentsLeft, FIRST_ARGUMENTS)][];
    }
  }

  private void startBulk(long length) {
    if (length < 0 || length > LONGEST_BULK_BYTES) {
      throw violation("invalid bulk length");
    } else if (length > LONGEST_BULK_BEFORE_AUTH_BYTES && !authenticated) {
      throw violation("unauthenticated bulk length");
    } else if (length > Limits.VALUE_BYTES) {
      refuse("an argument of %d bytes is over the limit of %d", length, Limits.VALUE_BYTES);
    } else if (requestBytes + length + ARGUMENT_OVERHEAD_BYTES > Limits.TRANSACTION_BYTES) {
      refuse(
          "the request is over %d MiB, counting %d bytes more for each argument",
          Limits.TRANSACTION_BYTES >> 20, ARGUMENT_OVERHEAD_BYTES);
    }
    bulkBytes = (int) length;
    bulkRead = 0;
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private void refuse(String format, long first, long second) {
    refusal = TransactionFailed.tooLarge(format.formatted(first, second)).reply();
    arguments = NO_ARGUMENTS;
    requestBytes = 0;
  }

  private boolean allocate(long allowedBytes) {
    int bytes = bulkBytes + ARGUMENT_OVERHEAD_BYTES;
    if (heldBytes() + bytes > allowedBytes) {
      wantedBytes = bytes;
      return false;
    }
    requestBytes += bytes;
    bulk = new byte[bulkBytes];
    return true;
  }

  /** Reads a bulk string and, as Redis does, any two bytes after it. */
  private int readBulk(byte[] input, int from, int to) {
    int count = Math.min(to - from, bulkBytes + 2 - bulkRead);
    if (bulk != null && bulkRead < bulkBytes) {
      System.arraycopy(input, from, bulk, bulkRead, Math.min(count, bulkBytes - bulkRead));
    }
    bulkRead += count;
    if (bulkRead == bulkBytes + 2) {
      if (bulk != null) {
        if (argumentsRead == arguments.length) {
          arguments =
              Arrays.copyOf(arguments, argumentsRead + Math.min(argumentsRead, argumentsLeft));
        }
        arguments[argumentsRead++] = bulk;
      }
      bulk = null;
      bulkBytes = -1;
      if (--argumentsLeft == 0) {
        finish();
      }
    }
    return from + count;
  }

  private void finish() {
    complete = new Request(arguments, requestBytes, refusal);
    arguments = NO_ARGUMENTS;
    argumentsRead = 0;
    requestBytes = 0;
    refusal = null;
  }

  static RedisError violation(String problem) {
    return RedisError.of("Protocol error: " + problem);
  }
}
