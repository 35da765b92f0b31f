/** What the server's tests share: a bare client, a backend that they steer, and real processes. */
@NullMarked
package io.txkv.server.testing;

import org.jspecify.annotations.NullMarked;
