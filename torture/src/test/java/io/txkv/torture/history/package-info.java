/** Records what concurrent clients saw, and checks it for strict serializability. */
@NullMarked
package io.txkv.torture.history;

import org.jspecify.annotations.NullMarked;
