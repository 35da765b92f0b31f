/**
 * Serves Redis clients from a store, without any network code. A server opens one {@link
 * io.txkv.redis.RedisService}, and drives a {@link io.txkv.redis.Session} for each connection. This
 * package also has the commands that concern connections and the server. Nothing in this module is
 * public API.
 */
@NullMarked
package io.txkv.redis;

import org.jspecify.annotations.NullMarked;
