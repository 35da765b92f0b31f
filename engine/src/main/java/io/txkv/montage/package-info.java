/**
 * nbMontage: epochs, the payload log, its cleaner and recovery. Joined to Medley by {@link
 * io.txkv.montage.Staging}, it makes transactions durable an epoch at a time. Start at {@link
 * io.txkv.montage.Montage}.
 *
 * <p>This package is internal to txkv and may change in any release.
 */
@NullMarked
package io.txkv.montage;

import org.jspecify.annotations.NullMarked;
