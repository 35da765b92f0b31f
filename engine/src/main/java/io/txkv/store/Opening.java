package io.txkv.store;

import io.txkv.montage.DamageException;
import io.txkv.montage.DamageHandler;
import io.txkv.montage.Layout;
import io.txkv.montage.Lineage;
import io.txkv.montage.Montage;
import io.txkv.montage.Payload;
import io.txkv.montage.RecordView;
import io.txkv.montage.Recovery;
import io.txkv.montage.Settings;
import io.txkv.montage.StorageException;
import io.txkv.pmem.Media;
import io.txkv.pmem.Medium;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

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
    Catalog catalog = new Catalog(layout.pools(), Lineage.keyHash(layout.lineage()), budget);
    Montage montage = new Montage(medium, layout, options.log, catalog::locate);

    Recovery recovery = new Recovery(layout, DamageHandler.REFUSE);
    CatalogRecords definitions = new CatalogRecords(DamageHandler.REFUSE);
    recovery.verify(Definition.CATALOG.id(), definitions);
    definitions.existing().forEach(catalog::restore);
    for (CatalogRecords.Event drop : definitions.drops()) {
      catalog.dropped.add(drop.definition(), drop.version(), montage.history());
    }
    List<Gatherer> shares = Stream.generate(Gatherer::new).limit(recovery.shares()).toList();
    long liveBytes = recovery.forEachLive(id -> catalog.withId(id) != null, shares);
    for (Map.Entry<Long, List<Payload>> found : Gatherer.merge(shares).entrySet()) {
      Structure structure = Objects.requireNonNull(catalog.withId(found.getKey()));
      structure.load(found.getValue());
      budget.add(found.getValue().stream().mapToLong(structure::indexBytes).sum());
    }

    montage.start(liveBytes);
    Engine engine = new Engine(montage, catalog, budget, layout.lineage(), options);
    MontageStore store = new MontageStore(engine, medium, layout.epoch());
    if (options.log.background() && !options.replica) {
      store.expiredKeyRemover.start();
    }
    return store;
  }

  /** Collects one share of the live payloads, by structure. */
  private static final class Gatherer implements Recovery.LiveVisitor {
    private final Map<Long, List<Payload>> byStructure = new HashMap<>();
    private long lastStructure = -1;
    private List<Payload> last = new ArrayList<>();

    @Override
    public void visit(RecordView record, Payload payload) {
      if (record.structure() != lastStructure) {
        lastStructure = record.structure();
        last = byStructure.computeIfAbsent(lastStructure, unused -> new ArrayList<>());
      }
      last.add(payload);
    }

    static Map<Long, List<Payload>> merge(List<Gatherer> shares) {
      Map<Long, List<Payload>> all = new HashMap<>();
      for (Gatherer share : shares) {
        share.byStructure.forEach(
            (id, payloads) ->
                all.computeIfAbsent(id, unused -> new ArrayList<>()).addAll(payloads));
        share.byStructure.clear();
        share.last = List.of();
      }
      return all;
    }
  }
}
