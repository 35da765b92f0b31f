package io.txkv.redis;

import io.txkv.redis.command.CommandTable;
import io.txkv.redis.data.Databases;
import io.txkv.redis.data.Sweeper;
import io.txkv.redis.data.Type;
import io.txkv.redis.script.ScriptCommands;
import io.txkv.redis.script.ScriptLimits;
import io.txkv.store.HostedStore;
import java.util.concurrent.ConcurrentNavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongSupplier;

/** What all Redis connections to a store share. It is thread-safe. A store must have only one. */
public final class RedisService implements AutoCloseable {
  /** The release of Redis whose commands these are. Libraries decide by it what to send. */
  static final String REDIS_VERSION = "7.2.0";

  final HostedStore store;
  final ServerFacts facts;
  final Databases databases;
  final Sweeper sweeper;
  final CommandTable table = new CommandTable();
  final Waiters waiters = new Waiters();
  final Watches watches = new Watches();
  final Channels channels = new Channels();
  final ConcurrentNavigableMap<Long, Session> sessions = new ConcurrentSkipListMap<>();
  final AtomicLong lastSessionId = new AtomicLong();
  final LongAdder answered = new LongAdder();
  final long startNanos = System.nanoTime();

  /** Gives each transaction the seed of its random choices. Tests make it repeatable. */
  LongSupplier seeds = () -> ThreadLocalRandom.current().nextLong();

  RedisService(HostedStore store, ServerFacts facts, ScriptLimits scriptLimits) {
    this.store = store;
    this.facts = facts;
    this.databases = new Databases(store);
    this.sweeper = new Sweeper(databases, listenerFor(new Watches.Watcher(), () -> {}));
    ConnectionCommands.addTo(table);
    ClientCommands.addTo(table);
    Multi.addTo(table);
    PubSubCommands.addTo(table);
    ServerCommands.addTo(table);
    ConfigCommands.addTo(table, facts);
    Introspection.addTo(table);
    ScriptCommands.addTo(table, scriptLimits);
    LeftOut.addTo(table);
  }

  /** Serves a store, and starts the thread that frees deleted and expired collections. */
  public static RedisService open(HostedStore store, ServerFacts facts) {
    RedisService service = new RedisService(store, facts, ScriptLimits.standard());
    service.sweeper.start();
    return service;
  }

  /** Returns the session of a new connection. The host must close it. */
  public Session connect(Host host) {
    Session session = new Session(this, host, lastSessionId.incrementAndGet());
    sessions.put(session.id, session);
    return session;
  }

  /** Returns who is to hear of the changes that the owner of a watcher makes. */
  Databases.Listener listenerFor(Watches.Watcher own, Runnable beforeLongWait) {
    return new Databases.Listener() {
      @Override
      public void waitsLong() {
        beforeLongWait.run();
      }

      @Override
      public void existenceChanging(int database, byte[] key) {
        watches.touch(database, key, own);
      }

      @Override
      public void changed(int database, byte[] key, Type type) {
        waiters.wake(database, key, type);
      }

      @Override
      public void replaced(int database) {
        waiters.wakeAll(database);
      }
    };
  }

  /** Stops the background work. Call it before closing the store. */
  @Override
  public void close() {
    sweeper.close();
  }
}
