package io.txkv.server.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Codec;
import io.txkv.client.ErrorCode;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import io.txkv.client.Watch;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class QuietWatchTest {
  @Test
  void theTokensOfAQuietMapStayGoodWhileOtherMapsTurnTheLogOver(@TempDir Path data)
      throws Exception {
    try (CliServer server = new CliServer(data, Map.of("max_size", "256MiB"));
        TxkvClient db = server.connect()) {
      Cli cli = server.cli();
      Conversation watch = new Conversation(cli, "watch", "quiet");
      watch.message();
      cli.ok("put", "quiet", "k", "first");
      long first = tokenIn(watch.line());

      var busy = db.map("busy", Codec.UTF8, Codec.BYTES);
      long newest = first;
      while (isGood(db, first)) {
        busy.put("k", new byte[1 << 20]);
        try (var now = busy.watch(Watch.Start.now())) {
          newest = now.token().getAsLong();
        }
        db.sync();
      }
      String line = watch.line();
      while (tokenIn(line) < newest) {
        line = watch.line();
      }

      assertThat(Cli.steady(line)).isEqualTo("{'event':'commit','token':_,'changes':[]}");
      cli.ok("put", "quiet", "k", "second");
      String token = Long.toHexString(tokenIn(line));
      assertThat(cli.ok("watch", "quiet", "--resume", token, "--count", 1).out())
          .contains("second");
      watch.interrupt();
    }
  }

  private static boolean isGood(TxkvClient db, long token) {
    try {
      db.map("quiet", Codec.UTF8, Codec.UTF8).watch(Watch.Start.after(token)).close();
      return true;
    } catch (TxkvException e) {
      assertThat(e.code()).isEqualTo(ErrorCode.HISTORY_GONE);
      return false;
    }
  }

  private static long tokenIn(String line) {
    return Long.parseUnsignedLong(line.replaceAll(".*\"token\":\"(\\w+)\".*", "$1"), 16);
  }
}
