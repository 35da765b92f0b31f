package io.txkv.examples;

import io.txkv.client.Batch;
import io.txkv.client.Bounds;
import io.txkv.client.ClientOptions;
import io.txkv.client.Codec;
import io.txkv.client.ErrorCode;
import io.txkv.client.KvMap;
import io.txkv.client.KvQueue;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import java.util.List;
import java.util.UUID;

/** Moves money between accounts, and records each move in an audit queue in the same step. */
public final class Bank {
  private final TxkvClient db;
  private final KvMap<String, Long> accounts;
  private final KvQueue<String> audit;

  Bank(TxkvClient db) {
    this.db = db;
    this.accounts = db.map("bank.accounts", Codec.UTF8, Codec.DECIMAL);
    this.audit = db.queue("bank.audit", Codec.UTF8);
  }

  void open(String account, long balance) {
    accounts.insert(account, balance);
  }

  /**
   * Returns false if {@code from} cannot pay. Once it returns true the transfer is durable, and
   * asking again under the same {@code id} does not repeat it.
   */
  boolean transfer(String id, String from, String to, long amount) {
    if (amount <= 0) {
      throw new IllegalArgumentException("the amount must be positive, not " + amount);
    }
    Batch batch = db.newScope().batch().withIdempotencyKey(id).withSync();
    batch.add(accounts, from, -amount, Bounds.atLeast(0));
    batch.add(accounts, to, amount);
    batch.enqueue(audit, from + " pays " + to + " " + amount);
    try {
      batch.commit();
      return true;
    } catch (TxkvException e) {
      if (e.code() == ErrorCode.CONDITION_FAILED) {
        return false;
      }
      throw e;
    }
  }

  /** Returns the sum of the balances as of one moment. */
  long total(List<String> names) {
    return accounts.getAll(names).stream().mapToLong(balance -> balance.orElse(0L)).sum();
  }

  /** Makes one transfer that is covered and one that is not. */
  public static void main(String[] args) {
    try (TxkvClient db =
        TxkvClient.connect(ClientOptions.of(args.length > 0 ? args[0] : "localhost"))) {
      Bank bank = new Bank(db);
      bank.open("checking", 100);
      bank.open("savings", 0);
      for (long amount : List.of(30L, 500L)) {
        boolean paid = bank.transfer(UUID.randomUUID().toString(), "checking", "savings", amount);
        System.out.println(amount + (paid ? " paid" : " refused"));
      }
      System.out.println("total " + bank.total(List.of("checking", "savings")));
    }
  }
}
