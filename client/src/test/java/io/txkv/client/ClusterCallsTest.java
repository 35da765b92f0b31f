package io.txkv.client;

import static io.txkv.client.ScriptedServer.ok;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.proto.Cluster;
import io.txkv.proto.Member;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import io.txkv.proto.Role;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class ClusterCallsTest extends ScriptedTest {
  @Test
  void onlyThePlainReadsOfAStaleViewMayBeStale() throws IOException {
    SyncScope stale = db.withStaleReads();
    KvMap<String, String> staleMap = stale.map("m", Codec.UTF8, Codec.UTF8);

    assertThat(isStale(staleMap.getAsync("k"))).isTrue();
    assertThat(isStale(map.getAsync("k"))).isFalse();
    assertThat(isStale(staleMap.putAsync("k", "v"))).isFalse();
    assertThat(isStale(stale.readAsync(tx -> tx.get(staleMap, "k")))).isFalse();
  }

  private boolean isStale(CompletableFuture<?> call) throws IOException {
    Request request = peer.answer(ok());
    call.join();
    return request.getBatch().getStaleRead();
  }

  @Test
  void addingANodeReturnsTheMembers() throws IOException {
    var member =
        Member.newBuilder()
            .setId("n4")
            .setAddress("d:1")
            .setClientAddress("d:2")
            .setRole(Role.ROLE_FOLLOWER)
            .setAppliedPosition(9);

    var members = CompletableFuture.supplyAsync(() -> db.addMember("n4", "d:1"));
    var sent =
        peer.answer(Reply.newBuilder().setCluster(Cluster.newBuilder().addMembers(member)))
            .getClusterAdd();

    assertThat(List.of(sent.getId(), sent.getAddress())).containsExactly("n4", "d:1");
    assertThat(members.join())
        .containsExactly(new ClusterMember("n4", "d:1", "d:2", ClusterMember.Role.FOLLOWER, 9));
  }
}
