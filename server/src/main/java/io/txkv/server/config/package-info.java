/** The settings of a server: where they come from, what they may be, and their defaults. */
@NullMarked
package io.txkv.server.config;

import org.jspecify.annotations.NullMarked;
