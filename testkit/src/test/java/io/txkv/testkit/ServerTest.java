package io.txkv.testkit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.KvQueue;
import io.txkv.client.StructureType;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import java.util.Collections;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The ground of the tests that use the client on a real server, each with names of its own. */
@Timeout(180)
abstract class ServerTest {
  @RegisterExtension static final TxkvExtension TXKV = new TxkvExtension();

  private static final AtomicInteger NAMES = new AtomicInteger();

  final TxkvClient db = TXKV.client();
  final KvMap<String, String> map = db.map(freshName(), Codec.UTF8, Codec.UTF8);
  final KvMap<String, Long> numbers = db.map(freshName(), Codec.UTF8, Codec.DECIMAL);
  final KvQueue<String> queue = db.queue(freshName(), Codec.UTF8);

  static String freshName() {
    return "structure-" + NAMES.incrementAndGet();
  }

  <K, V> KvMap<K, V> orderedMap(Codec<K> keys, Codec<V> values) {
    String name = freshName();
    db.create(name, StructureType.SKIPLIST);
    return db.map(name, keys, values);
  }

  static TxkvException failureOf(ThrowingCallable call) {
    TxkvException failure = catchThrowableOfType(TxkvException.class, call);
    assertThat(failure).as("the call's failure").isNotNull();
    return failure;
  }

  static void inParallel(int threads, Runnable work) throws Exception {
    ExecutorService pool = Executors.newFixedThreadPool(threads);
    try {
      for (Future<?> done :
          pool.invokeAll(Collections.nCopies(threads, Executors.callable(work)))) {
        done.get();
      }
    } finally {
      pool.shutdownNow();
    }
  }
}
