/** Tests of real server processes under kills, cut connections, power cuts and full disks. */
@NullMarked
package io.txkv.torture;

import org.jspecify.annotations.NullMarked;
