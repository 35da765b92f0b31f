package io.txkv.server.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.proto.FailureCode;
import io.txkv.server.backend.Refusal;
import io.txkv.server.text.Escapes;
import io.txkv.store.Op;
import java.security.MessageDigest;
import java.util.List;

/**
 * What one client may do. The checks throw a {@link Refusal}.
 *
 * @param holder the token's name, or empty on a server without tokens
 * @param prefix what the name of each structure that it uses must start with
 */
public record Grant(String holder, Right right, String prefix) {
  static final Grant EVERYTHING = new Grant("", Right.ADMIN, "");

  /** Returns whether the structure is one that this client may know of. */
  public boolean covers(String name) {
    return name.startsWith(prefix);
  }

  /** Checks each operation of a batch. */
  public void check(List<Op> ops) {
    if (right != Right.ADMIN || !prefix.isEmpty()) {
      for (int i = 0; i < ops.size(); i++) {
        check(Right.neededFor(ops.get(i)), ops.get(i).name(), i);
        if (ops.get(i) instanceof Op.DequeueWithDeadLetter dequeue) {
          check(Right.WRITE, dequeue.deadLetter(), i);
        }
      }
    }
  }

  /** Checks a request on one structure. */
  public void check(Right needed, String name) {
    check(needed, name, -1);
  }

  private void check(Right needed, String name, int op) {
    if (right.compareTo(needed) < 0) {
      throw refusal(op, "lacks the " + needed.label() + " right");
    } else if (!covers(name)) {
      throw refusal(op, "is limited to names that start with '" + Escapes.text(prefix) + "'");
    }
  }

  /** Checks a request on the store as a whole, which no token with a prefix may make. */
  public void checkWholeStore(Right needed) {
    check(needed, "");
  }

  /**
   * Returns the key under which this client's idempotency key is stored, so that no holder meets
   * another's. Storing results is a write.
   */
  public byte[] scope(byte[] idempotencyKey) {
    check(Right.WRITE, prefix);
    MessageDigest digest = Tokens.sha256();
    digest.update(holder.getBytes(UTF_8));
    digest.update((byte) 0); // No holder's name has one.
    return digest.digest(idempotencyKey);
  }

  private Refusal refusal(int op, String cause) {
    return new Refusal(FailureCode.FAILURE_CODE_UNAUTHORIZED, op, "token " + holder + " " + cause);
  }
}
