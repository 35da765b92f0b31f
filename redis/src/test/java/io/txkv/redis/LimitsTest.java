package io.txkv.redis;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.redis.resp.Latin1;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/**
 * Bad input gets an error that names the limit, changes nothing, and leaves the connection usable.
 */
class LimitsTest {
  @Test
  void hugeCountsAndLengthsAreRefused() {
    try (TestRedis redis = new TestRedis()) {
      TestClient client = redis.connect();
      client.run("sadd t a", "hset h f v", "zadd z 1 a", "setrange long 20000 x");

      for (String command :
          List.of(
              "srandmember t -9223372036854775807",
              "hrandfield h -4000000000 withvalues",
              "zrandmember z -3000000")) {
        assertThat(client.run(command)).contains("TOO_LARGE", "2000000");
      }
      for (String command :
          List.of(
              "setrange s 9223372036854775807 x",
              "setrange s 8388607 x",
              "setbit s 4294967295 1",
              "bitfield s set u8 #500000000 1")) {
        assertThat(client.run(command)).contains("8388607 bytes");
      }
      assertThat(client.run("lcs long long")).contains("TOO_LARGE");
      assertThat(client.run("mget" + " long".repeat(2000))).contains("reply would be over 32 MiB");
      assertThat(client.run("sadd t b " + "m".repeat(17_000))).contains("16320");
      assertThat(client.run("keys " + "*a".repeat(1000))).contains("1024");
      assertThat(client.call(List.of("set", "s", "v".repeat(9 << 20))).text()).contains("8388608");
      assertThat(client.run("smembers t")).isEqualTo("[a]");
      assertThat(client.run("exists s")).isEqualTo("0");
    }
  }

  @Test
  void aLimitFailsOnlyItsOwnCommandOfAPipelineButAllOfABlock() {
    try (TestRedis redis = new TestRedis()) {
      TestClient client = redis.connect();
      String tooLarge = "mset b 1 " + "k".repeat(17_000) + " 1";

      client.write(Latin1.bytes("incr a\r\n" + tooLarge + "\r\nincr a\r\n"));

      assertThat(client.read()).hasToString("1");
      assertThat(client.read().text()).startsWith("ERR TOO_LARGE");
      assertThat(client.read()).hasToString("2");
      assertThat(client.run("multi", "incr a", tooLarge, "exec"))
          .startsWith("EXECABORT")
          .contains("16384");
      assertThat(client.run("mget a b")).isEqualTo("[2, nil]");
    }
  }

  @Test
  void aShortageOfRoomDoesNotHitAReadThatIsPipelinedWithAWrite() {
    try (TestRedis redis = new TestRedis()) {
      TestClient client = redis.connect();
      client.run("set small v");
      String value = "v".repeat(1000);
      Thread own = Thread.currentThread();
      CompletableFuture<Void> thaw = new CompletableFuture<>();
      redis.simulated.medium.setObserver(
          event -> {
            if (Thread.currentThread() != own) {
              thaw.join(); // The store can neither grow nor clean.
            }
          });

      try {
        int key = 0;
        do {
          client.write(Latin1.bytes("get small\r\nset k" + key++ + " " + value + "\r\n"));
          assertThat(client.poll()).hasToString("v");
          assertThat(key).isLessThan(10_000);
        } while (client.poll() != null);
      } finally {
        thaw.complete(null);
      }
      assertThat(client.read()).hasToString("OK");
    }
  }

  @Test
  void aFullStoreRefusesNewDataButLetsAnyOfItBeRemoved() {
    try (TestRedis redis = new TestRedis(4 << 20, true)) {
      TestClient client = redis.connect();
      String element = "e".repeat(1000);
      client.run(
          "xadd x 1 f v",
          "xgroup create x g 0",
          "xreadgroup group g c streams x >",
          "zadd z 1 a 2 b",
          "rpush short a b c");
      String reply = "";
      while (!reply.startsWith("OOM")) {
        reply = client.run("rpush big " + element);
        assertThat(reply).matches("\\d+|OOM STORE_FULL.*");
      }
      while (!client.run("rpush big e").startsWith("OOM")) {
        assertThat(client.run("lindex big -1")).isEqualTo("e");
      }

      for (String removal :
          List.of("xack x g 1", "zrem z a", "lrem short 1 b", "expire z 100", "del big")) {
        assertThat(client.run(removal)).as(removal).isEqualTo("1");
      }
      redis.sweep();
      assertThat(client.run("rpush big " + element)).isEqualTo("1");
    }
  }
}
