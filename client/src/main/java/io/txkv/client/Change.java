package io.txkv.client;

/**
 * One change to a watched map.
 *
 * @param <K> the type of the keys
 * @param <V> the type of the values
 */
public sealed interface Change<K, V> {
  /**
   * A value was stored.
   *
   * @param <K> the type of the key
   * @param <V> the type of the value
   * @param key the key
   * @param value its new value
   * @param version the version of that value
   */
  record Put<K, V>(K key, V value, Version version) implements Change<K, V> {}

  /**
   * A key was removed, or expired.
   *
   * @param <K> the type of the key
   * @param <V> the type of the map's values
   * @param key the key
   */
  record Remove<K, V>(K key) implements Change<K, V> {}

  /**
   * The whole map was dropped.
   *
   * @param <K> the type of the map's keys
   * @param <V> the type of the map's values
   */
  record Drop<K, V>() implements Change<K, V> {}
}
