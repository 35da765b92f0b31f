package io.txkv.client;

/**
 * Names the newest epoch whose writes a reply may reflect. {@link TxkvClient#sync(Receipt)} makes
 * it durable, or reports that a crash took it.
 *
 * @param run one life of the server, from start to stop or crash
 * @param epoch an epoch of that run
 */
public record Receipt(long run, long epoch) {}
