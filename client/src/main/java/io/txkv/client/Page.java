package io.txkv.client;

import java.util.List;

/**
 * What one scan in a batch found.
 *
 * @param <K> the type of the keys
 * @param <V> the type of the values
 * @param entries the entries, in the order of the scan
 * @param more whether the scan stopped before the end of its range
 */
public record Page<K, V>(List<Entry<K, V>> entries, boolean more) {}
