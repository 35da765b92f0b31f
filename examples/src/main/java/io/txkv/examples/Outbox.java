package io.txkv.examples;

import io.txkv.client.ClientOptions;
import io.txkv.client.Codec;
import io.txkv.client.Delivery;
import io.txkv.client.ErrorCode;
import io.txkv.client.KvMap;
import io.txkv.client.KvQueue;
import io.txkv.client.SyncScope;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import java.time.Duration;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;

/**
 * Changes state and tells the outside world, without ever announcing what a crash then undoes. The
 * message is queued in the transaction that makes the change, and a relay sends it after a sync.
 */
public final class Outbox {
  private final TxkvClient db;
  private final Duration sendTime;
  private final KvMap<String, String> orders;
  private final KvQueue<String> outbox;

  Outbox(TxkvClient db, Duration sendTime) {
    this.db = db;
    this.sendTime = sendTime;
    this.orders = db.map("shop.orders", Codec.UTF8, Codec.UTF8);
    this.outbox = db.queue("shop.outbox", Codec.UTF8);
  }

  /** Records an order and queues its confirmation, unless the id is taken. */
  boolean placeOrder(String id, String item) {
    return db.transact(
        tx -> {
          boolean isNew = tx.insert(orders, id, item);
          if (isNew) {
            tx.enqueue(outbox, "order " + id + " confirmed: " + item);
          }
          return isNew;
        });
  }

  /**
   * Sends the next message, and returns false if none came within {@code wait}. A relay that dies
   * after sending leaves the message to be sent again, so receivers must tolerate repeats.
   */
  boolean relayNext(Duration wait, Consumer<String> outsideWorld) {
    SyncScope scope = db.newScope();
    KvQueue<String> messages = scope.queue(outbox.name(), Codec.UTF8);
    Optional<Delivery<String>> message = messages.lease(sendTime, wait);
    if (message.isEmpty()) {
      return false;
    }
    try {
      scope.sync(); // covers what was read, and so the order behind the message
    } catch (TxkvException e) {
      if (e.code() == ErrorCode.LOST_UNSYNCED) {
        return true; // if the order survived the crash, so did its message
      }
      throw e;
    }
    outsideWorld.accept(message.get().value());
    messages.ack(message.get().lease());
    return true;
  }

  /** Places an order, and relays its confirmation to standard output. */
  public static void main(String[] args) {
    try (TxkvClient db =
        TxkvClient.connect(ClientOptions.of(args.length > 0 ? args[0] : "localhost"))) {
      Outbox shop = new Outbox(db, Duration.ofSeconds(30));
      shop.placeOrder(UUID.randomUUID().toString(), "a teapot");
      while (shop.relayNext(Duration.ZERO, System.out::println)) {}
    }
  }
}
