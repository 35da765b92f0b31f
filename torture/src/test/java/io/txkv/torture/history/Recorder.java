package io.txkv.torture.history;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.ClientOptions;
import io.txkv.client.StructureType;
import io.txkv.client.SyncScope;
import io.txkv.client.TxkvClient;
import io.txkv.torture.rig.Crew;
import io.txkv.torture.rig.MapTypes;
import io.txkv.torture.rig.ServerProcess;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Runs list-append, register, scan and queue transactions against an empty store or cluster while
 * the test injects faults, and then checks the history.
 *
 * <pre>{@code
 * try (Recorder recorder = new Recorder(server.clientOptions(), 8, seed)) {
 *   recorder.awaitCommits(1000);
 *   server.kill();
 *   recorder.crashed();
 *   server.start();
 *   Verdict verdict = recorder.finish();
 * }
 * }</pre>
 */
public final class Recorder implements AutoCloseable {
  private final History history = new History();
  private final List<TxkvClient> connections = new ArrayList<>();
  private final List<Actor> actors = new ArrayList<>();
  private final Crew crew = new Crew();
  private final AtomicLong commits = new AtomicLong();
  private final SyncScope patient;
  private final Schema schema;

  /**
   * Starts the clients, each on a connection of its own. The options may name several addresses.
   * They may ask for idempotent writes only if nothing can be lost, since a write that is lost and
   * resent has two places in the history.
   */
  public Recorder(ClientOptions options, int clients, long seed) {
    this(options, clients, seed, MapTypes.ALL);
  }

  /** The same on maps of only some types, each of which has its type as its name. */
  public Recorder(ClientOptions options, int clients, long seed, List<StructureType> mapTypes) {
    this(options, clients, 1, seed, mapTypes);
  }

  private Recorder(
      ClientOptions options,
      int clients,
      int threadsEach,
      long seed,
      List<StructureType> mapTypes) {
    for (int i = 0; i < clients; i++) {
      connections.add(TxkvClient.connect(options));
    }
    patient = connections.get(0).newScope().withTimeout(ServerProcess.PATIENCE);
    schema = new Schema(patient, mapTypes);
    schema.create(patient.batch()).withIdempotencyKey("schema").withSync().commit();
    for (int i = 0; i < clients * threadsEach; i++) {
      Actor actor =
          new Actor("client-" + i, connections.get(i % clients), schema, history, seed * 1000 + i);
      actor.interactiveOneIn *= threadsEach;
      actors.add(actor);
      crew.repeat(() -> commits.addAndGet(actor.step() ? 1 : 0));
    }
  }

  /**
   * Starts many threads on each connection of a cluster, whose transactions then share rounds and
   * system calls. Fewer are interactive, since so many of those would mostly abort each other.
   */
  public static Recorder crowded(ClientOptions options, int clients, int threadsEach, long seed) {
    return new Recorder(options, clients, threadsEach, seed, MapTypes.ALL);
  }

  /** Waits until this many more transactions have committed. */
  public void awaitCommits(long more) throws InterruptedException {
    crew.awaitCount(commits::get, commits.get() + more);
  }

  /** Returns how many transactions have committed. */
  public long commits() {
    return commits.get();
  }

  /** Adds to the history one read of everything, made through a client of the caller's. */
  public void readThrough(SyncScope client) {
    assertThat(new Actor("reader", client, schema, history, 0).readEverything()).isTrue();
  }

  /**
   * Allows the loss of an unsynced suffix. Call it after the server has died and before it starts
   * again, and never for a cluster, which may lose nothing.
   */
  public void crashed() {
    history.crashed();
  }

  /** Stops the clients, reads the final state, and fails on any anomaly. End all faults first. */
  public Verdict finish() throws InterruptedException {
    crew.stop();
    patient.sync();
    Actor last = new Actor("last", patient, schema, history, 0);
    actors.forEach(this::settle);
    for (Schema.Line line : schema.lines) {
      while (last.dequeue(line)) {
        commits.incrementAndGet();
      }
    }
    settle(last);
    assertThat(last.readEverything()).as("the final read committed").isTrue();
    return Checker.check(history);
  }

  private void settle(Actor actor) {
    actor.sessions().forEach(session -> session.settle(patient, history));
  }

  @Override
  public void close() {
    crew.close();
    connections.forEach(TxkvClient::close);
  }
}
