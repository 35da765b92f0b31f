package io.txkv.store;

import io.txkv.montage.DamageException;
import io.txkv.montage.DamageHandler;
import io.txkv.montage.Layout;
import io.txkv.montage.Lineage;
import io.txkv.montage.LiveRecords;
import io.txkv.montage.Montage;
import io.txkv.montage.Recovery;
import io.txkv.montage.Settings;
import io.txkv.montage.StorageException;
import io.txkv.pmem.Media;
import io.txkv.pmem.Medium;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Objects;

/** Opens a store: recovers its log, rebuilds its indexes, and only then writes to it. */
final class Opening {
  private Opening() {}

  static MontageStore open(Path directory, StoreOptions options) throws IOException {
    Medium medium =
        options.log.access() == Settings.Access.READ
            ? Media.openReadOnly(directory)
            : Media.open(directory, options.medium);
    try {
      return open(medium, options);
    } catch (IOException e) {
      String advice = e instanceof DamageException ? "; see txkv check --salvage" : "";
      throw new IOException("cannot open " + directory + ": " + e.getMessage() + advice, e);
    }
  }

  /** Opens the store in a medium, which is closed if that fails. */
  static MontageStore open(Medium medium, StoreOptions options) throws IOException {
    try {
      return recover(medium, options);
    } catch (StorageException e) {
      medium.close();
      throw new IOException(e.getMessage(), e);
    } catch (OutOfMemoryError e) {
      medium.close();
      throw new IOException(
          "its index does not fit the Java heap; raise -Xmx (for the server, in TXKV_JAVA_OPTS)",
          e);
    } catch (IOException | RuntimeException e) {
      medium.close();
      throw e;
    }
  }

  private static MontageStore recover(Medium medium, StoreOptions options) throws IOException {
    Montage.formatIfEmpty(medium, options.log);
    Layout layout = Layout.read(medium, DamageHandler.REFUSE);
    IndexBudget budget = new IndexBudget(options.indexLimitBytes);
    Registry registry = new Registry();
    Montage montage = new Montage(medium, layout, options.log, registry);
    Indexes indexes =
        new Indexes(montage.payloads(), Lineage.keyHash(layout.lineage()), options.replica);
    Discards discards = new Discards(montage, options.log.background());
    Catalog catalog = new Catalog(montage, indexes, registry, budget, discards);

    Recovery recovery = new Recovery(layout, montage.payloads(), DamageHandler.REFUSE);
    CatalogRecords definitions = new CatalogRecords(DamageHandler.REFUSE);
    recovery.scan(Definition.CATALOG.id(), definitions);
    definitions.existing().forEach(catalog::restore);
    for (CatalogRecords.Event drop : definitions.drops()) {
      catalog.dropped.add(drop.definition(), drop.version(), montage.history());
    }
    long liveBytes = 0;
    for (LiveRecords found : recovery.live(id -> catalog.withId(id) != null)) {
      Tally.Change loaded = Objects.requireNonNull(catalog.withId(found.structure())).load(found);
      loaded.recordBytes = found.recordBytes();
      loaded.apply();
      budget.add(loaded.indexBytes);
      liveBytes += found.recordBytes();
    }

    montage.start(liveBytes);
    Engine engine = new Engine(montage, catalog, budget, layout.lineage(), options);
    MontageStore store = new MontageStore(engine, medium, layout.epoch());
    if (options.log.background() && !options.replica) {
      store.expiredKeyRemover.start();
    }
    return store;
  }
}
