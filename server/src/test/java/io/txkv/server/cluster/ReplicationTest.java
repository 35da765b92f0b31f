package io.txkv.server.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Batch;
import io.txkv.client.ClusterMember;
import io.txkv.client.Codec;
import io.txkv.client.Delivery;
import io.txkv.client.Entry;
import io.txkv.client.KvMap;
import io.txkv.client.KvQueue;
import io.txkv.client.Range;
import io.txkv.client.Result;
import io.txkv.client.StructureType;
import io.txkv.client.SyncScope;
import io.txkv.client.TxkvClient;
import io.txkv.client.Version;
import io.txkv.client.Watch;
import io.txkv.server.TxkvServer;
import io.txkv.server.testing.Http;
import io.txkv.store.Images;
import io.txkv.store.StoreOptions;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What clients see of one cluster, through changes of its leader. */
class ReplicationTest {
  @TempDir static Path folder;
  private static Nodes nodes;
  private static TxkvClient db;

  @BeforeAll
  static void start() throws IOException {
    nodes = new Nodes(folder);
    nodes.settings.put("metrics_port", "0");
    nodes.startAll();
    db = nodes.connect();
  }

  @AfterAll
  static void stop() {
    nodes.close();
  }

  @Test
  void aClientThatKnowsOnlyAFollowerFindsTheLeaderAndCanSync() {
    TxkvClient client = nodes.connect(nodes.follower());
    map(client, "found").put("k", 1L);
    assertThat(client.sync().run()).isZero();
    assertThat(map(db, "found").get("k")).contains(1L);
  }

  @Test
  void pipelinedReadsAndWritesTakeEffectInOrderAndShareEntries() {
    nodes.awaitAgreement(3);
    long entriesBefore = db.clusterMembers().get(0).appliedPosition();
    KvMap<String, Long> map = map(db, "order");
    List<CompletableFuture<Optional<Long>>> reads = new ArrayList<>();
    for (long i = 0; i < 2000; i++) {
      var unused = map.putAsync("k", i);
      reads.add(map.getAsync("k"));
    }
    assertThat(reads.stream().map(read -> read.join().orElseThrow()))
        .containsExactlyElementsOf(LongStream.range(0, 2000).boxed().toList());
    nodes.awaitAgreement(3);
    assertThat(db.clusterMembers().get(0).appliedPosition() - entriesBefore).isLessThan(2000);
  }

  @Test
  void aLongReadSeesTheWritesBeforeItAndNoneAfterIt() {
    db.create("scanned", StructureType.SKIPLIST);
    KvMap<String, Long> map = map(db, "scanned");
    List<CompletableFuture<Integer>> sizes = new ArrayList<>();
    for (long i = 0; i < 100; i++) {
      var unused = map.putAsync("k" + i, i);
      Batch batch = db.batch();
      var found = batch.scan(map, Range.all());
      sizes.add(batch.commitAsync().thenApply(done -> found.get().entries().size()));
    }
    assertThat(sizes.stream().map(CompletableFuture::join))
        .containsExactlyElementsOf(IntStream.rangeClosed(1, 100).boxed().toList());
  }

  @Test
  void readsAddNothingToTheLog() {
    db.create("read", StructureType.SKIPLIST);
    KvMap<String, Long> map = map(db, "read");
    map.put("k", 1L, Duration.ofHours(1));
    // Another test's expired keys may add an entry, but not each time.
    Nodes.await()
        .untilAsserted(
            () -> {
              long before = leadersPosition();
              assertThat(map.get("k")).contains(1L);
              Batch batch = db.batch();
              var found = batch.scan(map, Range.all());
              batch.commit();
              assertThat(found.get().entries()).hasSize(1);
              assertThat(leadersPosition()).isEqualTo(before);
            });
  }

  @Test
  void aReadThatFindsALeaseOverPutsThatTimeInTheLog() {
    KvQueue<String> queue = db.queue("timed", Codec.UTF8);
    queue.enqueue("job");
    assertThat(queue.lease(Duration.ofMillis(1), Duration.ZERO)).isPresent();
    Nodes.await().until(() -> queue.peek().isPresent());
    // A stale read runs at the log's time.
    assertThat(db.withStaleReads().queue("timed", Codec.UTF8).peek()).contains("job");
  }

  @Test
  void everyNodeServesStaleReadsWithTheSameVersions() {
    Version version = map(db, "versions").put("k", 7L);
    nodes.awaitAgreement(3);
    for (String id : List.of("a", "b", "c")) {
      TxkvClient client = nodes.connect(id);
      long commitsBefore = client.status().commits();
      assertThat(map(client.withStaleReads(), "versions").getEntry("k"))
          .contains(new Entry<>("k", 7L, version));
      assertThat(client.status().commits()).as("the reads of " + id).isGreaterThan(commitsBefore);
    }
  }

  @Test
  void eachNodesMetricsAgreeWithTheClustersStatus() {
    map(db, "measured").put("k", 1L);
    Nodes.await()
        .untilAsserted(
            () -> {
              List<ClusterMember> members = db.clusterMembers();
              assertThat(members).anyMatch(member -> member.role() == ClusterMember.Role.LEADER);
              for (ClusterMember member : members) {
                int port = nodes.server(member.id()).metricsPort().getAsInt();
                double leads = member.role() == ClusterMember.Role.LEADER ? 1 : 0;
                assertThat(Http.fetch(port, "/metrics", "").lines())
                    .contains(
                        "txkv_cluster_leader " + leads,
                        "txkv_cluster_applied_position " + (double) member.appliedPosition());
              }
            });
  }

  @Test
  void anExpiredKeyIsAbsentAtOnceAndTheLogRemovesItEverywhere() {
    KvMap<String, Long> map = map(db, "expiring");
    map.put("kept", 1L);
    map.put("gone", 1L, Duration.ofMillis(1));
    Nodes.await().until(() -> map.get("gone").isEmpty());
    for (String id : List.of("a", "b", "c")) {
      TxkvClient client = nodes.connect(id);
      Nodes.await()
          .untilAsserted(
              () ->
                  assertThat(client.status().structures())
                      .anyMatch(
                          structure ->
                              structure.name().equals("expiring") && structure.size() == 1));
    }
  }

  @Test
  void keysWatchesLeasesAndWaitingDequeuesCarryOnAtTheNextLeader() throws IOException {
    KvMap<String, Long> map = map(db, "watched");
    KvQueue<String> jobs = db.queue("jobs", Codec.UTF8);
    KvQueue<String> awaited = db.queue("awaited", Codec.UTF8);
    List.of("done", "dropped").forEach(jobs::enqueue);
    try (Watch<String, Long> watch = map.watch(Watch.Start.now())) {
      assertThat(addOnce(map)).isEqualTo(1);
      Delivery<String> held = jobs.lease(Duration.ofHours(1), Duration.ZERO).orElseThrow();
      assertThat(jobs.lease(Duration.ofMillis(500), Duration.ZERO)).isPresent();
      CompletableFuture<Optional<String>> waiting = awaited.dequeueAsync(Nodes.PATIENCE);

      String leader = nodes.leader();
      nodes.stop(leader);
      assertThat(addOnce(map)).as("the same key again").isEqualTo(1);
      map.add("n", 10);
      awaited.enqueue("late");
      jobs.ack(held.lease());
      Delivery<String> again = jobs.lease(Duration.ofHours(1), Nodes.PATIENCE).orElseThrow();
      nodes.start(leader);

      assertThat(again.value()).isEqualTo("dropped");
      assertThat(again.deliveries()).isEqualTo(2);
      assertThat(waiting.join()).contains("late");
      Map<String, Long> copy = new HashMap<>();
      for (long expected : new long[] {1, 11}) {
        watch.poll(Nodes.PATIENCE).orElseThrow().applyTo(copy);
        assertThat(copy).containsEntry("n", expected);
      }
    }
    nodes.awaitAgreement(3);
  }

  @Test
  void aBackupThroughAFollowerHasEveryAcknowledgedWrite() throws IOException {
    map(db, "saved").put("k", 5L);
    try (InputStream image = nodes.connect(nodes.follower()).backup()) {
      Images.restore(image, folder.resolve("restored"), StoreOptions.builder().build());
    }
    try (TxkvServer single = TxkvServer.start(folder.resolve("restored"));
        TxkvClient client = TxkvClient.connect("127.0.0.1", single.port())) {
      assertThat(map(client, "saved").get("k")).contains(5L);
    }
  }

  private static long leadersPosition() {
    return db.clusterMembers().stream()
        .mapToLong(ClusterMember::appliedPosition)
        .max()
        .orElseThrow();
  }

  private static long addOnce(KvMap<String, Long> map) {
    Batch batch = db.batch().withIdempotencyKey("once");
    Result<Long> sum = batch.add(map, "n", 1);
    batch.commit();
    return sum.get();
  }

  private static KvMap<String, Long> map(SyncScope scope, String name) {
    return scope.map(name, Codec.UTF8, Codec.DECIMAL);
  }
}
