/** What connections run their requests on: the local store, or a cluster in front of it. */
@NullMarked
package io.txkv.server.backend;

import org.jspecify.annotations.NullMarked;
