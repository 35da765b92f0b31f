package io.txkv.server.cli.json;

import io.txkv.client.Op;
import java.util.List;
import java.util.Optional;

/**
 * One line of {@code exec}.
 *
 * @param ops the operations of its transaction
 * @param syncOnly whether the line has no {@code ops}, and so its reply no {@code results}
 * @param waits whether a dequeue may hold it while later lines take effect
 */
public record Request(
    List<ParsedOp> ops,
    boolean syncOnly,
    boolean sync,
    boolean waits,
    Optional<byte[]> idempotencyKey) {

  /**
   * An operation, with what decides the shape of its result.
   *
   * @param previous whether a put or remove asked for the old value
   */
  public record ParsedOp(Op.Kind kind, Op op, boolean previous) {}
}
