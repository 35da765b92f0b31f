package io.txkv.server.cli;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.slf4j.LoggerFactory;

/**
 * Catches the signals that ask a process to stop. A shutdown hook would do, except that it could
 * not tell a clean stop from a failed one by the exit status.
 */
final class StopSignal {
  private final CountDownLatch received = new CountDownLatch(1);

  /** Reaches {@code sun.misc.Signal} by reflection, since javac warns of any direct use. */
  void install() {
    try {
      Class<?> signal = Class.forName("sun.misc.Signal");
      Class<?> handler = Class.forName("sun.misc.SignalHandler");
      InvocationHandler onSignal =
          (proxy, method, arguments) -> {
            if (method.getDeclaringClass() == Object.class) {
              return method.invoke(this, arguments);
            }
            received.countDown();
            return this; // Ignored: the method is void.
          };
      Object proxy =
          Proxy.newProxyInstance(
              StopSignal.class.getClassLoader(), new Class<?>[] {handler}, onSignal);
      for (String name : List.of("TERM", "INT", "HUP")) {
        Object named = signal.getConstructor(String.class).newInstance(name);
        signal.getMethod("handle", signal, handler).invoke(null, named, proxy);
      }
    } catch (ReflectiveOperationException e) {
      LoggerFactory.getLogger(StopSignal.class)
          .warn("a signal may stop the server before it has synced", e);
    }
  }

  /** Ends the wait as a signal would. */
  void raise() {
    received.countDown();
  }

  void await() throws InterruptedException {
    received.await();
  }
}
