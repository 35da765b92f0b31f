package io.txkv.store;

import io.txkv.store.Op.Expiry;
import io.txkv.store.Op.Source;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One attempt of {@link Store#transact}, for the thread that was given it and only while the body
 * runs. It sees its own writes. The methods are short forms of the common {@link Op}s.
 *
 * <p>An operation that throws a {@link StoreException} has changed nothing, and the body may catch
 * that and go on. It must let every other exception pass. Arrays given to an operation must not
 * change until the transaction has ended.
 */
public final class StoreTransaction {
  private final Interpreter interpreter;

  StoreTransaction(Interpreter interpreter) {
    this.interpreter = interpreter;
  }

  /** Runs any operation. Its values must be given as bytes. */
  public Result execute(Op op) {
    return interpreter.run(op);
  }

  /** Returns a key's value, or null. */
  public byte @Nullable [] get(String map, byte[] key) {
    return execute(new Op.Get(map, key)).value();
  }

  /** Sets a key. */
  public void put(String map, byte[] key, byte[] value) {
    execute(new Op.Put(map, key, Source.of(value), Expiry.NEVER, false));
  }

  /** Sets a key if it is absent, and returns whether it was. */
  public boolean insert(String map, byte[] key, byte[] value) {
    return execute(new Op.Insert(map, key, Source.of(value), Expiry.NEVER)).applied();
  }

  /** Removes a key, and returns whether it was there. */
  public boolean remove(String map, byte[] key) {
    return execute(new Op.Remove(map, key, false)).applied();
  }

  /**
   * Returns the entries of an ordered map, from {@code from} up to but not including {@code to}.
   *
   * @param limit the most entries, or 0 for all
   */
  public List<Result.Entry> scan(
      String map, byte @Nullable [] from, byte @Nullable [] to, int limit) {
    return execute(new Op.Scan(map, from, to, null, limit, false, Op.Check.NONE)).entries();
  }

  /** Adds an item to a queue. */
  public void enqueue(String queue, byte[] value) {
    execute(new Op.Enqueue(queue, Source.of(value), 0));
  }

  /** Takes the next item of a queue, or returns null if there is none. */
  public byte @Nullable [] dequeue(String queue) {
    return execute(new Op.Dequeue(queue, false, 0)).value();
  }

  /** Creates a structure, and returns false if one of that name and type was there. */
  public boolean create(String name, StructureType type) {
    return execute(new Op.Create(name, type)).applied();
  }

  /** Removes a structure and all in it, and returns whether it was there. */
  public boolean drop(String name) {
    return execute(new Op.Drop(name)).applied();
  }
}
