/** Redis's wire protocol, RESP2 and RESP3, and the way it writes numbers. */
@NullMarked
package io.txkv.redis.resp;

import org.jspecify.annotations.NullMarked;
