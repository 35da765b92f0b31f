package io.txkv.store;

import io.txkv.montage.Lineage;
import io.txkv.montage.Loader;
import io.txkv.store.Snapshot.Item;
import io.txkv.store.Snapshot.Kind;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;

/** Turns the items of an image back into payloads. */
final class Restoring implements NewStore.Filler {
  private final ImageReader image;
  private final boolean forReplica;
  private final long versionOffset;
  private final long lastVersion;
  private final Map<String, Definition> definitions = new HashMap<>();
  private final Map<String, Long> lastSerials = new HashMap<>();

  Restoring(ImageReader image, boolean forReplica) {
    this.image = image;
    this.forReplica = forReplica;
    this.versionOffset = Lineage.versionOffset(image.header().lineage());
    this.lastVersion = image.header().token() - versionOffset;
  }

  static Snapshot.Header restore(ImageReader image, Path directory, StoreOptions options)
      throws IOException {
    long lineage = options.replica ? image.header().lineage() : 0;
    NewStore.build(directory, options, lineage, new Restoring(image, options.replica));
    return image.header();
  }

  @Override
  public void fill(Loader loader) throws IOException {
    for (Item item = image.read(); item != null; item = image.read()) {
      long version = item.version() - versionOffset;
      if (version <= 0 || version > lastVersion || item.key().length > 2 * Limits.KEY_BYTES - 1) {
        throw image.damage("an item makes no sense");
      }
      if (item.kind() == Kind.STRUCTURE) {
        Definition definition = define(item);
        loader.add(Definition.CATALOG.id(), definition.key(), definition.value(), version, 0);
      } else {
        Definition owner = ownerOf(item);
        if (forReplica || !owner.equals(Definition.POSITION)) {
          loader.add(owner.id(), keyOf(item), item.value(), version, item.expiresAtMillis());
        }
      }
    }
    loader.finish(lastVersion, image.header().timeMillis());
  }

  private Definition define(Item item) throws IOException {
    long id = Definition.FIRST_USER_ID + definitions.size();
    Definition definition = new Definition(id, item.name(), item.type());
    if ((definition.key().length > Limits.NAME_BYTES && !ReservedNames.isReserved(item.name()))
        || definitions.putIfAbsent(item.name(), definition) != null) {
      throw image.damage("a structure's definition makes no sense");
    }
    return definition;
  }

  private Definition ownerOf(Item item) throws IOException {
    if (item.kind() == Kind.SYSTEM) {
      for (Definition own : new Definition[] {Definition.IDEMPOTENCY, Definition.POSITION}) {
        if (own.name().equals(item.name())) {
          return own;
        }
      }
    }
    Definition owner = item.kind() == Kind.SYSTEM ? null : definitions.get(item.name());
    if (owner == null || owner.isQueue() == (item.kind() == Kind.ENTRY)) {
      throw image.damage("an item belongs to no structure");
    }
    return owner;
  }

  private byte[] keyOf(Item item) {
    return item.kind() == Kind.QUEUED
        ? QueueKeys.waiting(lastSerials.merge(item.name(), 1L, Long::sum), item.deliveries())
        : item.key();
  }
}
