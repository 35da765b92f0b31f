/** Who may connect and what they may do: TLS, tokens and their rights. */
@NullMarked
package io.txkv.server.access;

import org.jspecify.annotations.NullMarked;
