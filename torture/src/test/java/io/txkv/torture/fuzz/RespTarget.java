package io.txkv.torture.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.pmem.SimulatedMedium;
import io.txkv.redis.Host;
import io.txkv.redis.RedisService;
import io.txkv.redis.ServerFacts;
import io.txkv.redis.Session;
import io.txkv.redis.Step;
import io.txkv.redis.command.Right;
import io.txkv.redis.resp.Latin1;
import io.txkv.redis.resp.RedisError;
import io.txkv.redis.resp.Request;
import io.txkv.redis.resp.RequestParser;
import io.txkv.store.HostedStore;
import io.txkv.store.TinyStores;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a Redis client sends: it parses the same however it is cut, and no command that it holds
 * fails in a way that nobody foresaw.
 */
final class RespTarget {
  private static final String VIOLATION = "ERR Protocol error";
  private static final String EXAMPLES =
      """
      set k 10 ex 100;incrbyfloat k 1.5;setrange k 2 ab;bitfield k incrby i5 #1 9;bitpos k 1 0 -1
      hset h a 1 b 2;hincrby h a 2;hrandfield h -3 withvalues;hscan h 0 match [a-b]*;copy h g db 1
      rpush l 3 1 2;linsert l before 1 9;lrem l -1 2;sort l by n* limit 0 2 store m;ltrim l 1 -1
      sadd s a b;zadd z 1 a 2 c;zunionstore u 2 s z weights 2 3;zrange u (1 inf byscore;spop s 1
      xadd x 1-1 f v;xgroup create x g 0;xreadgroup group g c streams x >;xautoclaim x g d 0 -
      hello 3;watch k;multi;append k v;lcs k k idx;exec;subscribe c;publish c m;blpop k 1
      """;

  private RespTarget() {}

  static List<byte[]> seeds() {
    return EXAMPLES
        .lines()
        .flatMap(
            line -> Stream.of(asArrays(line), line.replace(";", "\r\n") + " \r\necho \"\\x41\"\n"))
        .map(Latin1::bytes)
        .toList();
  }

  static boolean test(byte[] input) throws IOException {
    List<String> whole = parse(input, input.length);
    assertThat(parse(input, 1)).isEqualTo(whole);
    // A script may use all of its time limit, which would look like a hang.
    if (!whole.toString().toLowerCase(Locale.ROOT).contains("eval")) {
      assertThat(replies(input)).doesNotContain("\r\n-ERR internal error");
    }
    return whole.stream().noneMatch(request -> request.startsWith(VIOLATION));
  }

  private static List<String> parse(byte[] input, int pieceBytes) {
    RequestParser parser = new RequestParser();
    parser.setAuthenticated(true);
    List<String> requests = new ArrayList<>();
    try {
      for (int at = 0; at < input.length; ) {
        at = parser.parse(input, at, Math.min(at + pieceBytes, input.length), Long.MAX_VALUE);
        Request request = parser.take();
        if (request != null) {
          requests.add(Arrays.stream(request.arguments()).map(Latin1::text).toList().toString());
        }
      }
    } catch (RedisError violation) {
      assertThat(violation.reply()).startsWith(VIOLATION);
      requests.add(violation.reply());
    }
    return requests;
  }

  /**
   * Runs the input until it ends, waits or is closed, and returns the start of each batch of
   * replies.
   */
  private static String replies(byte[] input) throws IOException {
    StringBuilder replies = new StringBuilder("\r\n");
    try (HostedStore store = TinyStores.openForRedis(new SimulatedMedium());
        RedisService service = RedisService.open(store, new ServerFacts("", 1, false, 1));
        Session session = service.connect(new Trusting())) {
      Step step = Step.IDLE;
      for (int at = 0; step == Step.MORE || (step == Step.IDLE && at < input.length); ) {
        at = session.parse(input, at, input.length, Long.MAX_VALUE);
        step = session.run(false);
        step = step == Step.NEEDS_WORKER ? session.run(true) : step;
        session.drainReplies(
            (bytes, offset, length) ->
                replies
                    .append(
                        Latin1.text(
                            Arrays.copyOfRange(bytes, offset, offset + Math.min(length, 1 << 16))))
                    .append("\r\n"));
      }
    }
    return replies.toString();
  }

  private static String asArrays(String commands) {
    return Arrays.stream(commands.split(";"))
        .map(command -> List.of(command.split(" ")))
        .flatMap(
            words ->
                Stream.concat(
                    Stream.of("*" + words.size()),
                    words.stream().map(word -> "$" + word.length() + "\r\n" + word)))
        .collect(Collectors.joining("\r\n", "", "\r\n"));
  }

  /** A connection with every right, and no socket. */
  private static final class Trusting implements Host {
    @Override
    public Right right() {
      return Right.ADMIN;
    }

    @Override
    public @Nullable String authenticate(byte[] token) {
      return null;
    }

    @Override
    public void logOut() {}

    @Override
    public void wake() {}

    @Override
    public void disconnect(String reason) {}

    @Override
    public String remoteAddress() {
      return "127.0.0.1:2";
    }

    @Override
    public String localAddress() {
      return "127.0.0.1:1";
    }
  }
}
