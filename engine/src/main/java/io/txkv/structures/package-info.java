/**
 * Nonblocking maps and a queue whose operations compose into Medley transactions. Each is written
 * once: used directly it is transient, and a store uses the same class to index its payloads.
 */
@NullMarked
package io.txkv.structures;

import org.jspecify.annotations.NullMarked;
