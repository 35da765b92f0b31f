package io.txkv.client;

/**
 * A key of a map, with its value.
 *
 * @param <K> the type of the key
 * @param <V> the type of the value
 * @param key the key
 * @param value its value
 * @param version the write that stored the value
 */
public record Entry<K, V>(K key, V value, Version version) {}
