/**
 * The store's indexes, which take no object for each key: a hash map, a B-tree and a queue of
 * {@linkplain io.txkv.medley.FlatWord flat words}. They are public only for the store, and may
 * change in any release.
 *
 * <p>A word holds the address of a record, and lies in a {@code Node}: a table of the hash map, a
 * leaf of the tree or a chunk of the queue. An operation takes hold of it through a {@code Slot}.
 * Tables and leaves never change their shape. They are frozen and replaced, by a {@code Rebuild}
 * that any thread can finish, so every operation here is lock-free but for conflicts between
 * transactions.
 */
@NullMarked
package io.txkv.index;

import org.jspecify.annotations.NullMarked;
