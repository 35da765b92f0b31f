/** What the tests run on: server processes, a faulty network, and threads of load. */
@NullMarked
package io.txkv.torture.rig;

import org.jspecify.annotations.NullMarked;
