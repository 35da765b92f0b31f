package io.txkv.client;

import java.util.List;

/**
 * A batch that was committed.
 *
 * @param receipt the epoch on which it rests
 * @param results one for each operation, in order
 * @param replayed whether an earlier attempt under the same idempotency key had already applied it
 */
public record Commit(Receipt receipt, List<OpResult> results, boolean replayed) {}
