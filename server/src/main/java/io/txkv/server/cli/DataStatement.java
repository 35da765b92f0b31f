package io.txkv.server.cli;

import io.txkv.client.Batch;
import io.txkv.client.Codec;
import io.txkv.client.Delivery;
import io.txkv.client.KvMap;
import io.txkv.client.KvQueue;
import io.txkv.client.Lease;
import io.txkv.client.Op;
import io.txkv.client.Range;
import io.txkv.client.StructureType;
import io.txkv.client.Transaction;
import io.txkv.client.TxkvClient;
import io.txkv.server.config.Units;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Runs a statement of the shell that works on maps or queues, and returns what to print. */
record DataStatement(TxkvClient client, Statement statement) {
  private static final int SCAN_ENTRIES = 100;

  String alone() {
    return switch (statement.verb()) {
      case DEQUEUE -> shown(queue().dequeue(), "(empty)");
      case ADD ->
          Long.toString(
              map()
                  .add(statement.bytes(1), statement.parsed(2, Long::parseLong, "a whole number")));
      case SCAN -> table(firstEntries());
      case REMOVE_RANGE -> removed(map().removeRange(range()));
      case LEASE -> leaseNext().map(DataStatement::shown).orElse("(empty)");
      case EXTEND -> queue().extend(lease(), time(2)).toString();
      case CREATE -> client.create(statement.text(0), type()) ? "OK" : "(exists)";
      case DROP -> client.drop(statement.text(0)) ? "OK" : "(absent)";
      default -> client.transact(this::within);
    };
  }

  String within(Transaction tx) {
    byte[] operand = statement.bytes(1);
    return switch (statement.verb()) {
      case GET -> shown(tx.get(map(), operand), "(absent)");
      case PUT -> done(() -> tx.put(map(), operand, statement.bytes(2)));
      case REMOVE -> done(() -> tx.remove(map(), operand));
      case TTL -> shown(tx.ttl(map(), operand));
      case EXPIRE -> expire(tx, operand) ? "OK" : "(absent)";
      case REMOVE_RANGE -> removed(tx.removeRange(map(), range()));
      case SCAN -> table(tx.scan(map(), Range.prefix(operand).limit(SCAN_ENTRIES + 1)));
      case ENQUEUE -> done(() -> tx.enqueue(queue(), operand));
      case SCHEDULE -> done(() -> tx.enqueue(queue(), operand, time(2)));
      case DEQUEUE -> shown(tx.dequeue(queue()), "(empty)");
      case PEEK -> shown(tx.peek(queue()), "(empty)");
      case ACK -> done(() -> tx.ack(queue(), lease()));
      case RELEASE ->
          done(
              () ->
                  tx.release(
                      queue(),
                      lease(),
                      statement.arguments().size() > 2 ? time(2) : Duration.ZERO));
      case SIZE -> size();
      default -> throw new Failure(statement.verb().word() + " cannot be part of a transaction");
    };
  }

  private boolean expire(Transaction tx, byte[] key) {
    return statement.text(2).equals("never")
        ? tx.neverExpire(map(), key)
        : tx.expire(map(), key, time(2));
  }

  private Optional<Delivery<byte[]>> leaseNext() {
    KvQueue<byte[]> queue = queue();
    if (statement.arguments().size() > 2) {
      String form = "a positive number, and be followed by the name of another queue";
      queue =
          statement.parsed(
              2, most -> queue().withDeadLetter(statement.text(3), Integer.parseInt(most)), form);
    }
    return queue.lease(time(1), Duration.ZERO);
  }

  private String size() {
    Batch batch = client.batch();
    batch.op(Op.of(Op.Kind.SIZE, statement.text(0)));
    List<Long> numbers = batch.commit().results().get(0).numbers();
    return numbers.size() < 3
        ? numbers.get(0).toString()
        : "%s (and %s leased, %s delayed)".formatted(numbers.toArray());
  }

  private List<Map.Entry<byte[], byte[]>> firstEntries() {
    List<Map.Entry<byte[], byte[]>> entries = new ArrayList<>();
    var found = ScanCommand.anyMap(map(), statement.bytes(1), SCAN_ENTRIES + 1);
    while (entries.size() <= SCAN_ENTRIES && found.hasNext()) {
      var entry = found.next();
      entries.add(Map.entry(entry.key(), entry.value()));
    }
    return entries;
  }

  private static String table(List<Map.Entry<byte[], byte[]>> entries) {
    Table table = new Table().row("KEY", "VALUE");
    entries.stream()
        .limit(SCAN_ENTRIES)
        .forEach(
            entry -> table.row(ShellWords.show(entry.getKey()), ShellWords.show(entry.getValue())));
    return entries.size() > SCAN_ENTRIES
        ? table + "\n(the first " + SCAN_ENTRIES + "; give a prefix, or use txkv scan)"
        : table + "\n(" + Amounts.count(entries.size(), "entry", "entries") + ")";
  }

  private KvMap<byte[], byte[]> map() {
    return client.map(statement.text(0), Codec.BYTES, Codec.BYTES);
  }

  private KvQueue<byte[]> queue() {
    return client.queue(statement.text(0), Codec.BYTES);
  }

  private Range<byte[]> range() {
    return Range.between(statement.bytes(1), statement.bytes(2));
  }

  private Lease lease() {
    return statement.parsed(1, Lease::parse, "a lease that lease or extend printed");
  }

  private Duration time(int index) {
    return statement.parsed(
        index, text -> Units.duration(text, "1ms", "36500d"), "a time with a unit, such as 30s");
  }

  private StructureType type() {
    try {
      return StructureType.parse(statement.text(1));
    } catch (IllegalArgumentException e) {
      throw new Failure(String.valueOf(e.getMessage()));
    }
  }

  private static String shown(Optional<byte[]> value, String ifNone) {
    return value.map(ShellWords::show).orElse(ifNone);
  }

  private static String shown(KvMap.Ttl ttl) {
    return ttl.remaining()
        .map(left -> left.toMillis() + "ms")
        .orElse(ttl.present() ? "never" : "(absent)");
  }

  private static String shown(Delivery<byte[]> item) {
    return "%s\nlease %s, delivery %s"
        .formatted(ShellWords.show(item.value()), item.lease(), item.deliveries());
  }

  private static String removed(long count) {
    return "removed " + Amounts.count(count, "key", "keys");
  }

  private static String done(Runnable write) {
    write.run();
    return "OK";
  }
}
