/**
 * Medley: strictly serializable, obstruction-free transactions over nonblocking data structures,
 * after Cai, Wen and Scott, <i>Transactional Composition of Nonblocking Data Structures</i>.
 *
 * <p>A structure keeps the fields that its operations linearize on in {@link
 * io.txkv.medley.TxWord}s. A {@link io.txkv.medley.TxManager} then runs any number of operations,
 * on any number of such structures, as one {@link io.txkv.medley.Transaction}.
 */
@NullMarked
package io.txkv.medley;

import org.jspecify.annotations.NullMarked;
