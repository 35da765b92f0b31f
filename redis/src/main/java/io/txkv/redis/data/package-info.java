/**
 * How Redis's databases and data types are stored. Each database is a hash map of keys and a btree
 * of collections' items. docs/format.md has the layout. Apart from {@link
 * io.txkv.redis.data.Databases}, the objects here last for one attempt at a transaction.
 */
@NullMarked
package io.txkv.redis.data;

import org.jspecify.annotations.NullMarked;
