package io.txkv.bench.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.store.StoreException;
import java.io.BufferedReader;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.io.Writer;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * An object in a JVM of its own, so that no side of a comparison shares a heap or compiled code
 * with another. Lambdas and their results travel serialized, one to a line, through the child's
 * standard input and output. The child exits when its input ends.
 *
 * @param <T> the type of the object
 */
public final class Fork<T> {
  /** Tells replies from whatever a profiler prints. */
  private static final String MARK = "txkv-bench-reply ";

  /** Makes the object, in the child. */
  public interface Maker<T> extends Serializable {
    /** Returns the object. */
    T make() throws IOException;
  }

  /** Uses the object, in the child. */
  public interface Call<T, R extends Serializable> extends Serializable {
    /** Returns the result, which is copied to the parent. */
    R on(T object) throws IOException;
  }

  /** Uses the object, in the child, for no result. */
  public interface Action<T> extends Serializable {
    /** Acts. */
    void on(T object) throws IOException;
  }

  private record Thrown(String message) implements Serializable {}

  private final Child child;

  private Fork(Child child) {
    this.child = child;
  }

  /** Starts a JVM with more variables in its environment, and waits until it has the object. */
  public static <T> Fork<T> start(Scope scope, Map<String, String> environment, Maker<T> maker)
      throws IOException {
    ProcessBuilder builder = Child.java(Fork.class.getName(), List.of());
    builder.environment().putAll(environment);
    Fork<T> fork = new Fork<>(scope.own(new Child(builder)));
    fork.exchange(maker);
    return fork;
  }

  /** Runs {@code call} in the child, and returns its result. */
  @SuppressWarnings("unchecked") // The child answers with what the call returned.
  public <R extends Serializable> R call(Call<T, R> call) throws IOException {
    return (R) exchange(call);
  }

  /** Runs {@code action} in the child, and waits for it. */
  public void run(Action<T> action) throws IOException {
    call(
        object -> {
          action.on(object);
          return true;
        });
  }

  /** Returns the process. */
  public Child child() {
    return child;
  }

  private Object exchange(Serializable request) throws IOException {
    Writer out = child.process().outputWriter(UTF_8);
    out.write(encode(request) + "\n");
    out.flush();
    BufferedReader in = child.process().inputReader(UTF_8);
    for (String line = in.readLine(); line != null; line = in.readLine()) {
      if (line.startsWith(MARK)) {
        Object reply = decode(line.substring(MARK.length()));
        if (reply instanceof Thrown thrown) {
          throw new BenchFailure(thrown.message());
        }
        return reply;
      }
      System.err.println(line);
    }
    int status = child.process().onExit().join().exitValue();
    throw new BenchFailure("a benchmark's JVM exited with status " + status);
  }

  /** The child's side. */
  @SuppressWarnings("unchecked") // The parent sends a maker, and then calls on what it made.
  public static void main(String[] args) throws IOException {
    BufferedReader in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    Object object = null;
    for (String line = in.readLine(); line != null; line = in.readLine()) {
      Serializable reply = true;
      try {
        if (decode(line) instanceof Maker<?> maker) {
          object = maker.make();
        } else {
          reply = ((Call<Object, ?>) decode(line)).on(Objects.requireNonNull(object));
        }
      } catch (IOException | BenchFailure | StoreException e) {
        reply = new Thrown(String.valueOf(e.getMessage()));
      } catch (RuntimeException | Error bug) {
        bug.printStackTrace(System.err);
        reply = new Thrown(bug.toString());
      }
      System.out.println(MARK + encode(reply));
    }
    System.exit(0);
  }

  private static String encode(Serializable message) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
      out.writeObject(message);
    }
    return Base64.getEncoder().encodeToString(bytes.toByteArray());
  }

  private static Object decode(String line) throws IOException {
    byte[] bytes = Base64.getDecoder().decode(line);
    try (ObjectInputStream in = new ObjectInputStream(new ByteArrayInputStream(bytes))) {
      return in.readObject();
    } catch (ClassNotFoundException e) {
      throw new IOException("the benchmark was rebuilt while it ran", e);
    }
  }
}
