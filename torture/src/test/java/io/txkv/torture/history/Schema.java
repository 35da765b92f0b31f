package io.txkv.torture.history;

import io.txkv.client.Batch;
import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.KvQueue;
import io.txkv.client.Range;
import io.txkv.client.StructureType;
import io.txkv.client.SyncScope;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/**
 * The objects that a history is about, and how each shows its version. They are few, so that
 * transactions collide, and are spread over a map of each type given, and queues.
 */
final class Schema {
  private static final int REGISTERS_PER_MAP = 4;
  private static final int LISTS_PER_MAP = 2;
  private static final int LIST_LENGTH = 4;
  static final int SLOTS_PER_MAP = 6;

  /** A key whose value is the id of its last writer. */
  record Register(String name, KvMap<String, Long> map) {}

  /** A key whose value lists its last few appenders. */
  record IdList(String name, KvMap<String, String> map) {
    void observe(Txn txn, String list) {
      int[] ids = Arrays.stream(list.split(" ", -1)).mapToInt(Integer::parseInt).toArray();
      txn.read(name, ids[ids.length - 1]);
      for (int i = 1; i < ids.length; i++) {
        txn.sawSuccession(name, ids[i - 1], ids[i]);
      }
    }

    static String append(String list, int id) {
      boolean full = list.split(" ", -1).length == LIST_LENGTH;
      return (full ? list.substring(list.indexOf(' ') + 1) : list) + " " + id;
    }
  }

  /**
   * An ordered map cut into slots. Each slot holds one key, which ends in the id of its writer, so
   * a write is a removal and an insertion, and a scan that misses either shows a wrong version.
   */
  record Slots(List<String> names, KvMap<String, Long> map) {
    static String key(int slot, int id) {
      return slot + "/" + id;
    }

    static Range<String> range(int from, int to) {
      return Range.between(from + "/", to + "/");
    }

    void observe(Txn txn, int from, int to, List<String> keys) {
      for (int slot = from; slot < to; slot++) {
        String prefix = slot + "/";
        List<String> found = keys.stream().filter(key -> key.startsWith(prefix)).toList();
        int version = found.size() == 1 ? Integer.parseInt(found.get(0).substring(2)) : -1;
        txn.read(names.get(slot), version);
      }
    }
  }

  /**
   * A queue of ids. Enqueuers also write {@code tail} and dequeuers {@code head}, which gives each
   * side an order, and {@code taken} keeps the item that left last.
   */
  record Line(KvQueue<Long> queue, Register tail, Register head, Register taken) {}

  final List<Register> registers = new ArrayList<>();
  final List<IdList> lists = new ArrayList<>();
  final List<Slots> slots = new ArrayList<>();
  final List<Line> lines = new ArrayList<>();

  /** What the clients keep about themselves; see {@link Session}. */
  final KvMap<String, Long> marks;

  private final List<StructureType> mapTypes;

  Schema(SyncScope db, List<StructureType> mapTypes) {
    this.mapTypes = mapTypes;
    marks = db.map("marks", Codec.UTF8, Codec.DECIMAL);
    for (StructureType type : mapTypes) {
      KvMap<String, Long> numbers = db.map(type.toString(), Codec.UTF8, Codec.DECIMAL);
      KvMap<String, String> texts = db.map(type.toString(), Codec.UTF8, Codec.UTF8);
      names("register-" + type, REGISTERS_PER_MAP)
          .forEach(name -> registers.add(new Register(name, numbers)));
      names("list-" + type, LISTS_PER_MAP).forEach(name -> lists.add(new IdList(name, texts)));
      if (type != StructureType.HASH && type != StructureType.MICHAEL_HASH) {
        slots.add(new Slots(names("slot-" + type, SLOTS_PER_MAP), numbers));
      }
    }
    for (String name : names("queue", 2)) {
      lines.add(
          new Line(
              db.queue(name, Codec.DECIMAL),
              new Register(name + "-tail", marks),
              new Register(name + "-head", marks),
              new Register(name + "-taken", marks)));
    }
  }

  /** Adds the operations that give every object its initial version. */
  Batch create(Batch batch) {
    long initial = Txn.INITIAL;
    mapTypes.forEach(type -> batch.create(type.toString(), type));
    Stream.concat(
            registers.stream(),
            lines.stream().flatMap(line -> Stream.of(line.tail(), line.head(), line.taken())))
        .forEach(register -> batch.put(register.map(), register.name(), initial));
    lists.forEach(list -> batch.put(list.map(), list.name(), Long.toString(initial)));
    for (Slots each : slots) {
      for (int slot = 0; slot < SLOTS_PER_MAP; slot++) {
        batch.put(each.map(), Slots.key(slot, Txn.INITIAL), initial);
      }
    }
    return batch;
  }

  private static List<String> names(String prefix, int count) {
    return Stream.iterate(0, i -> i + 1).limit(count).map(i -> prefix + "-" + i).toList();
  }
}
