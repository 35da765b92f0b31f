/** Logging to standard error, with no file to parse at start-up and no forged lines. */
@NullMarked
package io.txkv.server.logging;

import org.jspecify.annotations.NullMarked;
