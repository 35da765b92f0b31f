/**
 * The media that hold a store's files. Every store, write-back and barrier passes through {@link
 * io.txkv.pmem.Medium}, so one file format serves persistent memory, disks and the crash simulator.
 *
 * <p>This package is internal to txkv and may change in any release.
 */
@NullMarked
package io.txkv.pmem;

import org.jspecify.annotations.NullMarked;
