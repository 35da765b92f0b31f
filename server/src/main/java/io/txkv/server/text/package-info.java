/** Text at the edges: reading files as people save them, and showing users' text safely. */
@NullMarked
package io.txkv.server.text;

import org.jspecify.annotations.NullMarked;
