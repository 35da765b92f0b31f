package io.txkv.client;

/**
 * A queue item that is out on lease. It is delivered again unless it is acknowledged in time.
 *
 * @param <V> the type of the item
 * @param value the item
 * @param lease what acknowledges it
 * @param deliveries how often it has been handed out, this time included
 */
public record Delivery<V>(V value, Lease lease, int deliveries) {}
