package io.txkv.bench.cluster;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnknownFieldSet;
import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.workload.Script;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Writes a script as etcd's TxnRequest, and checks its TxnResponse. A get is a range, a remove is a
 * delete, and an insert is a nested transaction that puts the key if it is absent.
 */
final class EtcdTxn {
  // Field numbers of etcdserverpb and mvccpb.
  private static final int TXN_COMPARE = 1;
  private static final int TXN_SUCCESS = 2;
  private static final int TXN_SUCCEEDED = 2;
  private static final int TXN_RESPONSES = 3;
  private static final int OP_RANGE = 1;
  private static final int OP_PUT = 2;
  private static final int OP_DELETE = 3;
  private static final int OP_TXN = 4;
  private static final int KEY = 1;
  private static final int PUT_VALUE = 2;
  private static final int COMPARE_KEY = 3;
  private static final int RANGE_ENTRIES = 2;
  private static final int ENTRY_VALUE = 5;
  private static final int DELETED = 2;

  /** A Compare's target CREATE, and its create_revision 0. */
  private static final byte[] ABSENT = {2 << 3, 1, 5 << 3, 0};

  private long growth;

  static byte[] encode(Script script) {
    byte[][] ops = new byte[script.length()][];
    Arrays.setAll(ops, op -> field(TXN_SUCCESS, encode(script, op)));
    return join(ops);
  }

  void check(ByteBuffer response, Script script) throws IOException {
    List<ByteString> results = parts(ByteString.copyFrom(response), TXN_RESPONSES);
    BenchFailure.expect("the number of results", script.length(), results.size());
    for (int op = 0; op < results.size(); op++) {
      ByteString result = results.get(op);
      for (ByteString range : parts(result, OP_RANGE)) {
        for (ByteString entry : parts(range, RANGE_ENTRIES)) {
          script.checkRead(op, parts(entry, ENTRY_VALUE).get(0).toByteArray());
        }
      }
      growth +=
          count(parts(result, OP_TXN), TXN_SUCCEEDED) - count(parts(result, OP_DELETE), DELETED);
    }
  }

  /** Returns the keys inserted so far, less those removed. */
  long growth() {
    return growth;
  }

  private static byte[] encode(Script script, int op) {
    byte[] key = Script.bytes(script.key(op));
    if (script.kind(op) == Script.Kind.GET || writesAgain(script, op)) {
      return field(OP_RANGE, field(KEY, key));
    } else if (script.kind(op) == Script.Kind.REMOVE) {
      return field(OP_DELETE, field(KEY, key));
    }
    byte[] put = field(OP_PUT, field(KEY, key), field(PUT_VALUE, Script.bytes(script.value(op))));
    return field(
        OP_TXN, field(TXN_COMPARE, ABSENT, field(COMPARE_KEY, key)), field(TXN_SUCCESS, put));
  }

  /** etcd refuses a transaction that writes a key twice, so the second write becomes a get. */
  private static boolean writesAgain(Script script, int op) {
    return IntStream.range(0, op)
        .anyMatch(
            earlier ->
                script.key(earlier) == script.key(op) && script.kind(earlier) != Script.Kind.GET);
  }

  /** Returns a length-delimited field, of which none here reaches 128 bytes. */
  private static byte[] field(int number, byte[]... contents) {
    byte[] body = join(contents);
    return join(new byte[] {(byte) (number << 3 | 2), (byte) body.length}, body);
  }

  private static byte[] join(byte[]... parts) {
    int lengthBytes = 0;
    for (byte[] part : parts) {
      lengthBytes += part.length;
    }
    ByteBuffer joined = ByteBuffer.allocate(lengthBytes);
    for (byte[] part : parts) {
      joined.put(part);
    }
    return joined.array();
  }

  private static List<ByteString> parts(ByteString message, int number) throws IOException {
    return UnknownFieldSet.parseFrom(message).getField(number).getLengthDelimitedList();
  }

  /** Returns a number of the one message, or 0 if either is absent. */
  private static long count(List<ByteString> message, int number) throws IOException {
    List<Long> values =
        message.isEmpty()
            ? List.of()
            : UnknownFieldSet.parseFrom(message.get(0)).getField(number).getVarintList();
    return values.isEmpty() ? 0 : values.get(0);
  }
}
