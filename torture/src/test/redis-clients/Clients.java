import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisFuture;
import io.lettuce.core.ScriptOutputType;
import io.lettuce.core.pubsub.RedisPubSubAdapter;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.redisson.Redisson;
import org.redisson.api.RLock;
import org.redisson.api.RedissonClient;
import org.redisson.config.Config;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.RedisTemplate;
import org.springframework.data.redis.serializer.RedisSerializer;
import org.springframework.session.Session;
import org.springframework.session.SessionRepository;
import org.springframework.session.data.redis.RedisSessionRepository;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.Pipeline;
import redis.clients.jedis.Transaction;

/** The Java libraries' scenarios, against the port that is its argument. */
public class Clients {
  private static final String HOST = "127.0.0.1";
  private static final int THREADS = 4;
  private static final int TURNS = 50;

  public static void main(String[] arguments) {
    int port = Integer.parseInt(arguments[0]);
    try {
      jedis(port);
      lettuce(port);
      springSession(port);
      redisson(port);
    } catch (Exception | AssertionError e) {
      e.printStackTrace();
      System.exit(1);
    }
    System.exit(0);
  }

  private static void jedis(int port) throws Exception {
    onThreads(
        () -> {
          try (Jedis jedis = new Jedis(HOST, port, 60_000)) {
            for (int done = 0; done < TURNS; ) {
              jedis.watch("j:n");
              int seen = Integer.parseInt(Objects.requireNonNullElse(jedis.get("j:n"), "0"));
              Transaction block = jedis.multi();
              block.set("j:n", Integer.toString(seen + 1));
              done += block.exec() == null ? 0 : 1;
            }
          }
          return null;
        });
    try (Jedis jedis = new Jedis(HOST, port, 60_000)) {
      expect(Integer.toString(THREADS * TURNS), jedis.get("j:n"));
      try (Pipeline pipeline = jedis.pipelined()) {
        for (int i = 0; i < 1000; i++) {
          pipeline.zadd("j:rank", i / 2.0, "m" + i);
        }
      }
      expect(499.5, jedis.zpopmax("j:rank").getScore());
      String sha = jedis.scriptLoad("return redis.call('zcard', KEYS[1])");
      expect(999L, jedis.evalsha(sha, 1, "j:rank"));
    }
    System.out.println("Jedis passed");
  }

  private static void lettuce(int port) throws Exception {
    RedisClient client = RedisClient.create("redis://" + HOST + ":" + port);
    try (var connection = client.connect();
        var blocked = client.connect();
        var subscriber = client.connectPubSub()) {
      List<RedisFuture<Long>> counts = new ArrayList<>();
      for (int i = 0; i < 1000; i++) {
        counts.add(connection.async().hincrby("l:hash", "n", 1));
      }
      expect(1000L, counts.get(999).get());
      var commands = connection.sync();
      expect(Map.of("n", "1000"), commands.hgetall("l:hash"));
      var popped = blocked.async().blpop(0, "l:list");
      commands.eval("return redis.call('rpush', KEYS[1], 'x')", ScriptOutputType.INTEGER, "l:list");
      expect("x", popped.get().getValue());
      CompletableFuture<String> heard = new CompletableFuture<>();
      subscriber.addListener(
          new RedisPubSubAdapter<>() {
            @Override
            public void message(String channel, String message) {
              heard.complete(message);
            }
          });
      subscriber.sync().subscribe("l:news");
      commands.publish("l:news", "hello");
      expect("hello", heard.get());
    }
    client.shutdown();
    System.out.println("Lettuce passed");
  }

  private static void springSession(int port) {
    LettuceConnectionFactory connections = new LettuceConnectionFactory(HOST, port);
    connections.afterPropertiesSet();
    RedisTemplate<String, Object> template = new RedisTemplate<>();
    template.setConnectionFactory(connections);
    template.setKeySerializer(RedisSerializer.string());
    template.setHashKeySerializer(RedisSerializer.string());
    template.afterPropertiesSet();
    logInAndOut(new RedisSessionRepository(template), template);
    connections.destroy();
    System.out.println("Spring Session passed");
  }

  private static <S extends Session> void logInAndOut(
      SessionRepository<S> sessions, RedisTemplate<String, Object> template) {
    S session = sessions.createSession();
    session.setAttribute("cart", List.of("pears"));
    session.setMaxInactiveInterval(Duration.ofHours(1));
    sessions.save(session);
    String firstId = session.getId();
    S found = sessions.findById(firstId);
    String secondId = found.changeSessionId();
    sessions.save(found);
    expect(null, sessions.findById(firstId));
    expect(List.of("pears"), sessions.findById(secondId).getAttribute("cart"));
    expect(true, template.getExpire("spring:session:sessions:" + secondId) > 0);
    found.setLastAccessedTime(Instant.now().minus(Duration.ofHours(2)));
    sessions.save(found);
    expect(0, template.keys("spring:session:*").size());
  }

  private static void redisson(int port) throws Exception {
    Config config = new Config();
    config.useSingleServer().setAddress("redis://" + HOST + ":" + port).setTimeout(60_000);
    RedissonClient client = Redisson.create(config);
    var counter = client.getAtomicLong("r:n");
    for (RLock lock :
        List.of(
            client.getLock("r:lock"),
            client.getFairLock("r:fair"),
            client.getReadWriteLock("r:rw").writeLock())) {
      counter.set(0);
      onThreads(
          () -> {
            for (int turn = 0; turn < TURNS; turn++) {
              lock.lock();
              lock.lock();
              counter.set(counter.get() + 1);
              lock.unlock();
              lock.unlock();
            }
            return null;
          });
      expect((long) THREADS * TURNS, counter.get());
      expect(false, lock.isLocked());
    }
    client.shutdown();
    System.out.println("Redisson passed");
  }

  private static void onThreads(Callable<Void> task) throws Exception {
    ExecutorService threads = Executors.newFixedThreadPool(THREADS);
    for (Future<Void> done : threads.invokeAll(Collections.nCopies(THREADS, task))) {
      done.get();
    }
    threads.shutdown();
  }

  private static void expect(Object expected, Object actual) {
    if (!Objects.equals(expected, actual)) {
      throw new AssertionError("expected " + expected + " but got " + actual);
    }
  }
}
