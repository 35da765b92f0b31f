package io.txkv.torture;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Batch;
import io.txkv.client.Bounds;
import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.KvQueue;
import io.txkv.client.Result;
import io.txkv.client.StructureType;
import io.txkv.client.SyncScope;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** Accounts, and a queue that gets a record of each transfer in the transfer's own transaction. */
final class Bank {
  private static final int ACCOUNTS = 32;

  private final SyncScope db;
  private final List<KvMap<Long, Long>> maps;
  private final KvQueue<String> audit;
  private final long openingBalance;

  /** Opens the accounts, which are dealt out over a map of each type. */
  Bank(SyncScope db, long openingBalance, List<StructureType> types) {
    this.db = db;
    this.maps =
        types.stream().map(type -> db.map(type.toString(), Codec.DECIMAL, Codec.DECIMAL)).toList();
    this.audit = db.queue("audit", Codec.UTF8);
    this.openingBalance = openingBalance;
    Batch batch = db.batch().withSync();
    types.forEach(type -> batch.create(type.toString(), type));
    LongStream.range(0, ACCOUNTS)
        .forEach(account -> batch.put(mapOf(account), account, openingBalance));
    batch.commit();
  }

  /** Returns a random transfer in the given scope. It fails if it would overdraw an account. */
  Batch transfer(SyncScope scope, long id, Random random) {
    long from = random.nextInt(ACCOUNTS);
    long to = random.nextInt(ACCOUNTS);
    long amount = 1L + random.nextInt(100);
    Batch batch = scope.batch();
    batch.add(mapOf(to), to, amount);
    batch.enqueue(audit, id + " " + from + " " + to + " " + amount);
    batch.add(mapOf(from), from, -amount, Bounds.atLeast(0));
    return batch;
  }

  void assertTotalHolds() {
    assertThat(Arrays.stream(balances()).sum())
        .as("the total")
        .isEqualTo(ACCOUNTS * openingBalance);
  }

  /** Empties the queue, checks that it explains the balances, and returns its transfers' ids. */
  Set<Long> audit() {
    long[] expected = new long[ACCOUNTS];
    Arrays.fill(expected, openingBalance);
    Set<Long> ids = new HashSet<>();
    for (String record : drain()) {
      long[] fields = Stream.of(record.split(" ", -1)).mapToLong(Long::parseLong).toArray();
      expected[(int) fields[2]] += fields[3];
      expected[(int) fields[1]] -= fields[3];
      assertThat(ids.add(fields[0])).as("%s is applied only once", record).isTrue();
      assertThat(expected[(int) fields[1]]).as("the balance after %s", record).isNotNegative();
    }
    assertThat(balances()).as("the balances against the queue").isEqualTo(expected);
    return ids;
  }

  private long[] balances() {
    Batch batch = db.batch();
    List<Result<Optional<Long>>> balances =
        LongStream.range(0, ACCOUNTS)
            .mapToObj(account -> batch.get(mapOf(account), account))
            .toList();
    batch.commit();
    return balances.stream().mapToLong(balance -> balance.get().orElseThrow()).toArray();
  }

  private KvMap<Long, Long> mapOf(long account) {
    return maps.get((int) (account % maps.size()));
  }

  private List<String> drain() {
    List<String> records = new ArrayList<>();
    for (int before = -1; before < records.size(); ) {
      before = records.size();
      Batch batch = db.batch();
      List<Result<Optional<String>>> items =
          Stream.generate(() -> batch.dequeue(audit)).limit(1000).toList();
      batch.commit();
      items.forEach(item -> item.get().ifPresent(records::add));
    }
    return records;
  }
}
