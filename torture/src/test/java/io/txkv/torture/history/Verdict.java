package io.txkv.torture.history;

/**
 * What a history without anomalies held.
 *
 * @param checked the transactions that are known to have committed
 * @param lost those of them that a crash took before they were synced
 * @param unknown the writes whose clients never learned the outcome
 */
public record Verdict(int checked, int lost, int unknown) {}
