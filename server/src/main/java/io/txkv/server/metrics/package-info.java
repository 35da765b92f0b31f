/** What the server tells of itself: status, Prometheus metrics and health checks. */
@NullMarked
package io.txkv.server.metrics;

import org.jspecify.annotations.NullMarked;
