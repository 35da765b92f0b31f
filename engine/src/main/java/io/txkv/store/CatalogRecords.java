package io.txkv.store;

import io.txkv.montage.DamageException;
import io.txkv.montage.DamageHandler;
import io.txkv.montage.RecordView;
import io.txkv.montage.Recovery;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The catalog's records in a log, which say whose all the other records are. */
final class CatalogRecords implements Recovery.RecordVisitor {
  /** A creation or a drop. */
  record Event(Definition definition, long version, boolean isDrop) {}

  private final DamageHandler onDamage;
  private final Map<String, Event> newest = new HashMap<>();
  private final List<Event> drops = new ArrayList<>();

  CatalogRecords(DamageHandler onDamage) {
    this.onDamage = onDamage;
  }

  @Override
  public synchronized void visit(RecordView record) throws DamageException {
    Event event;
    try {
      event = new Event(Definition.read(record), record.version(), record.isRemoval());
    } catch (DamageException damage) {
      onDamage.found(damage);
      return;
    }
    if (event.isDrop) {
      drops.add(event);
    }
    // Within one transaction, a creation that was logged came after any drop.
    newest.merge(
        event.definition.name(),
        event,
        (held, other) ->
            other.version > held.version || (other.version == held.version && held.isDrop)
                ? other
                : held);
  }

  /** Returns the structures that exist, by name. */
  synchronized List<Definition> existing() {
    return newest.values().stream()
        .filter(event -> !event.isDrop)
        .map(Event::definition)
        .sorted(Comparator.comparing(Definition::name))
        .toList();
  }

  /** Returns the drops, oldest first. */
  synchronized List<Event> drops() {
    return drops.stream().sorted(Comparator.comparingLong(Event::version)).toList();
  }
}
