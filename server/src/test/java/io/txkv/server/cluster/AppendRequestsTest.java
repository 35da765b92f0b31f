package io.txkv.server.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.lang.reflect.Proxy;
import java.util.HashMap;
import java.util.Map;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftGroupMemberId;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.server.leader.LogAppender;
import org.junit.jupiter.api.Test;

/** The leader's log has the entries asked for, but not the one before them. */
class AppendRequestsTest {
  private final Map<String, Object> answers = new HashMap<>();

  AppendRequestsTest() {
    RaftPeerId leader = RaftPeerId.valueOf("a");
    answers.put("getId", leader);
    answers.put("getFollowerId", RaftPeerId.valueOf("b"));
    answers.put("getMemberId", RaftGroupMemberId.valueOf(leader, RaftGroupId.emptyGroupId()));
    answers.put("getCurrentTerm", 1L);
    answers.put("getLastAppliedIndex", 9L);
    answers.put("getNextIndex", 10L);
    answers.put("isFollowerBootstrapping", false);
    answers.put("get", LogEntryProto.getDefaultInstance());
    answers.put("getPrevious", null);
    answers.put("getSnapshotIndex", 0L);
    answers.put("hasAttemptedToInstallSnapshot", false);
  }

  @Test
  void onlyTheVeryFirstEntryGoesUncheckedToAFollowerThatHasAnsweredNoNotice() throws IOException {
    AppendRequests requests = new AppendRequests(stub(LogAppender.class), 1);
    assertThat(requests.entriesFrom(0).getEntriesCount()).isEqualTo(10);
    assertThatThrownBy(() -> requests.entriesFrom(1)).hasMessage("entry 0 has just been purged");
    assertThatThrownBy(() -> requests.entriesFrom(5)).hasMessage("entry 4 has just been purged");
  }

  @Test
  void theEntryRightAfterTheFollowersStoreGoesUnchecked() throws IOException {
    answers.put("getSnapshotIndex", 4L);
    answers.put("hasAttemptedToInstallSnapshot", true);
    AppendRequests requests = new AppendRequests(stub(LogAppender.class), 1);
    assertThat(requests.entriesFrom(5).getEntriesCount()).isEqualTo(5);
    assertThatThrownBy(() -> requests.entriesFrom(6)).hasMessage("entry 5 has just been purged");
  }

  /** Answers each method by its name, or else with another stub. */
  private <T> T stub(Class<T> type) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (self, method, arguments) ->
                answers.containsKey(method.getName())
                    ? answers.get(method.getName())
                    : stub(method.getReturnType())));
  }
}
