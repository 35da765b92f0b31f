package io.txkv.store;

import io.txkv.store.OpFields.Field;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;

/**
 * The table of operations. A row gives the code in digests and in the replicated log, the record,
 * the access needed, and the parts of the result that {@code txkv exec} prints. Its name is that of
 * the protocol's kind. {@link #read} and {@link #write} list its fields for every format.
 *
 * <p>Codes and the order of fields are stored, so they never change. A new field makes a new row.
 */
@Internal
public enum OpType {
  GET(1, Op.Get.class, Access.READ, Part.VALUE, Part.VERSION),
  PUT(2, Op.Put.class, Access.WRITE, Part.APPLIED, Part.VERSION),
  INSERT(3, Op.Insert.class, Access.WRITE, Part.APPLIED),
  REMOVE(4, Op.Remove.class, Access.WRITE, Part.APPLIED),
  ADD(5, Op.Add.class, Access.WRITE, Part.VALUE),
  REQUIRE_VALUE(6, Op.RequireValue.class, Access.READ),
  REQUIRE_VERSION(7, Op.RequireVersion.class, Access.READ),
  REQUIRE_ABSENT(8, Op.RequireAbsent.class, Access.READ),
  SCAN(9, Op.Scan.class, Access.READ, Part.ENTRIES, Part.MORE),
  LIST(10, Op.Page.class, Access.READ, Part.ENTRIES, Part.CURSOR),
  ENQUEUE(11, Op.Enqueue.class, Access.WRITE, Part.APPLIED),
  DEQUEUE(12, Op.Dequeue.class, Access.WRITE, Part.VALUE, Part.LEASE, Part.DELIVERIES),
  PEEK(13, Op.Peek.class, Access.READ, Part.VALUE),
  ACK(14, Op.Ack.class, Access.WRITE, Part.APPLIED),
  CREATE(15, Op.Create.class, Access.WRITE, Part.APPLIED),
  DROP(16, Op.Drop.class, Access.ADMIN, Part.APPLIED),
  REMOVE_EXPIRED(17, Op.RemoveExpired.class, Access.WRITE),
  TTL(18, Op.Ttl.class, Access.READ, Part.TTL_MS, Part.APPLIED),
  EXPIRE(19, Op.Expire.class, Access.WRITE, Part.APPLIED),
  SIZE(20, Op.Size.class, Access.READ, Part.COUNT, Part.LEASED, Part.DELAYED),
  REMOVE_RANGE(21, Op.RemoveRange.class, Access.WRITE, Part.COUNT, Part.MORE),
  EXTEND(22, Op.Extend.class, Access.WRITE, Part.LEASE),
  RELEASE(23, Op.Release.class, Access.WRITE, Part.APPLIED),
  ENQUEUE_DELAYED(24, Op.EnqueueDelayed.class, Access.WRITE, Part.APPLIED),
  DEQUEUE_WITH_DEAD_LETTER(
      25, Op.DequeueWithDeadLetter.class, Access.WRITE, Part.VALUE, Part.LEASE, Part.DELIVERIES);

  /** The right that an operation needs. All but {@code READ} may change the store. */
  public enum Access {
    READ,
    WRITE,
    ADMIN
  }

  /**
   * A part of a {@link Result}. Those after {@code CURSOR} name its {@linkplain Result#numbers
   * numbers}, and come first in a row.
   */
  public enum Part {
    APPLIED,
    VALUE,
    VERSION,
    LEASE,
    DELIVERIES,
    ENTRIES,
    MORE,
    CURSOR,
    TTL_MS,
    COUNT,
    LEASED,
    DELAYED
  }

  private static final OpType[] ALL = values();
  private static final Class<?>[] RECORDS =
      Arrays.stream(ALL).map(type -> type.record).toArray(Class<?>[]::new);

  private final int code;
  private final Class<? extends Op> record;
  private final Access access;

  @SuppressWarnings("ImmutableEnumChecker") // List.of is immutable.
  private final List<Part> result;

  OpType(int code, Class<? extends Op> record, Access access, Part... result) {
    this.code = code;
    this.record = record;
    this.access = access;
    this.result = List.of(result);
  }

  /** Returns an operation's row. The common ones come first, and take a comparison or two. */
  public static OpType of(Op op) {
    int row = 0;
    while (RECORDS[row] != op.getClass()) {
      row++;
    }
    return ALL[row];
  }

  /** Returns the row of a kind as users spell it. {@code require} has three, with one result. */
  public static OpType named(String kind) {
    return kind.equals("require") ? REQUIRE_VALUE : valueOf(kind.toUpperCase(Locale.ROOT));
  }

  /** Returns the row with a stored code. */
  public static OpType ofCode(int code) throws IOException {
    for (OpType type : ALL) {
      if (type.code == code) {
        return type;
      }
    }
    throw new IOException("there is an operation of unknown kind " + code + ": upgrade this node");
  }

  /** Returns the protocol revision that a node must know to apply an operation: 0 for 0.1.0's. */
  public static int revisionOf(Op op) {
    boolean hasNewType = op instanceof Op.Create c && c.type() != c.type().inFirstRelease();
    return hasNewType || of(op).code > REMOVE_EXPIRED.code ? 1 : 0;
  }

  public int code() {
    return code;
  }

  public Access access() {
    return access;
  }

  public boolean writes() {
    return access != Access.READ;
  }

  /** Returns whether it takes an item from a queue, and so may wait for one. */
  public boolean dequeues() {
    return this == DEQUEUE || this == DEQUEUE_WITH_DEAD_LETTER;
  }

  public List<Part> result() {
    return result;
  }

  /** Reads an operation of this type on the structure called {@code name}. */
  public Op read(String name, OpFields.Reader in) throws IOException {
    return switch (this) {
      case GET -> new Op.Get(name, in.bytes(Field.KEY));
      case PUT ->
          new Op.Put(name, in.bytes(Field.KEY), in.source(), in.expiry(), in.flag(Field.PREVIOUS));
      case INSERT -> new Op.Insert(name, in.bytes(Field.KEY), in.source(), in.expiry());
      case REMOVE -> new Op.Remove(name, in.bytes(Field.KEY), in.flag(Field.PREVIOUS));
      case ADD ->
          new Op.Add(
              name,
              in.bytes(Field.KEY),
              in.signed(Field.DELTA),
              in.bound(Field.MIN, Long.MIN_VALUE),
              in.bound(Field.MAX, Long.MAX_VALUE));
      case REQUIRE_VALUE -> new Op.RequireValue(name, in.bytes(Field.KEY), in.source());
      case REQUIRE_VERSION ->
          new Op.RequireVersion(name, in.bytes(Field.KEY), in.number(Field.VERSION));
      case REQUIRE_ABSENT -> new Op.RequireAbsent(name, in.bytes(Field.KEY), in.flag(Field.ABSENT));
      case SCAN ->
          new Op.Scan(
              name,
              in.optional(Field.FROM_KEY),
              in.optional(Field.TO_KEY),
              in.optional(Field.PREFIX),
              in.count(Field.LIMIT),
              in.flag(Field.REVERSE),
              in.check());
      case LIST ->
          new Op.Page(
              name, in.optional(Field.PREFIX), in.optional(Field.CURSOR), in.count(Field.LIMIT));
      case ENQUEUE -> new Op.Enqueue(name, in.source(), in.count(Field.DELIVERIES));
      case DEQUEUE -> new Op.Dequeue(name, in.flag(Field.REQUIRED), in.number(Field.LEASE_MS));
      case PEEK -> new Op.Peek(name, in.count(Field.SKIP), in.check());
      case ACK -> new Op.Ack(name, in.bytes(Field.LEASE));
      case CREATE -> new Op.Create(name, in.type());
      case DROP -> new Op.Drop(name);
      case REMOVE_EXPIRED -> new Op.RemoveExpired(name, in.bytes(Field.KEY), in.flag(Field.OWN));
      case TTL -> new Op.Ttl(name, in.bytes(Field.KEY));
      case EXPIRE -> new Op.Expire(name, in.bytes(Field.KEY), in.expiry());
      case SIZE -> new Op.Size(name);
      case REMOVE_RANGE ->
          new Op.RemoveRange(
              name,
              in.optional(Field.FROM_KEY),
              in.optional(Field.TO_KEY),
              in.optional(Field.PREFIX),
              in.count(Field.LIMIT));
      case EXTEND -> new Op.Extend(name, in.bytes(Field.LEASE), in.number(Field.LEASE_MS));
      case RELEASE -> new Op.Release(name, in.bytes(Field.LEASE), in.number(Field.DELAY_MS));
      case ENQUEUE_DELAYED ->
          new Op.EnqueueDelayed(
              name,
              in.source(),
              in.count(Field.DELIVERIES),
              in.number(Field.DELAY_MS),
              in.number(Field.DUE_AT_MS));
      case DEQUEUE_WITH_DEAD_LETTER ->
          new Op.DequeueWithDeadLetter(
              name,
              in.flag(Field.REQUIRED),
              in.number(Field.LEASE_MS),
              in.count(Field.MAX_DELIVERIES),
              in.name(Field.DEAD_LETTER));
    };
  }

  /** Writes the fields of an operation of this type, in the order in which they are read. */
  public OpFields.Writer write(Op any, OpFields.Writer out) throws IOException {
    return switch (this) {
      case GET -> out.bytes(((Op.Get) any).key());
      case PUT -> {
        Op.Put op = (Op.Put) any;
        yield out.bytes(op.key()).source(op.value()).expiry(op.expiry()).flag(op.previous());
      }
      case INSERT -> {
        Op.Insert op = (Op.Insert) any;
        yield out.bytes(op.key()).source(op.value()).expiry(op.expiry());
      }
      case REMOVE -> out.bytes(((Op.Remove) any).key()).flag(((Op.Remove) any).previous());
      case ADD -> {
        Op.Add op = (Op.Add) any;
        out.bytes(op.key()).signed(op.delta());
        yield out.bound(op.min(), Long.MIN_VALUE).bound(op.max(), Long.MAX_VALUE);
      }
      case REQUIRE_VALUE ->
          out.bytes(((Op.RequireValue) any).key()).source(((Op.RequireValue) any).value());
      case REQUIRE_VERSION ->
          out.bytes(((Op.RequireVersion) any).key()).number(((Op.RequireVersion) any).version());
      case REQUIRE_ABSENT ->
          out.bytes(((Op.RequireAbsent) any).key()).flag(((Op.RequireAbsent) any).absent());
      case SCAN -> {
        Op.Scan op = (Op.Scan) any;
        out.optional(op.from()).optional(op.to()).optional(op.prefix());
        yield out.count(op.limit()).flag(op.reverse()).check(op.check());
      }
      case LIST -> {
        Op.Page op = (Op.Page) any;
        yield out.optional(op.prefix()).optional(op.cursor()).count(op.limit());
      }
      case ENQUEUE -> out.source(((Op.Enqueue) any).value()).count(((Op.Enqueue) any).deliveries());
      case DEQUEUE ->
          out.flag(((Op.Dequeue) any).required()).number(((Op.Dequeue) any).leaseMillis());
      case PEEK -> out.count(((Op.Peek) any).skip()).check(((Op.Peek) any).check());
      case ACK -> out.bytes(((Op.Ack) any).lease());
      case CREATE -> out.type(((Op.Create) any).type());
      case DROP, SIZE -> out;
      case REMOVE_EXPIRED ->
          out.bytes(((Op.RemoveExpired) any).key()).flag(((Op.RemoveExpired) any).own());
      case TTL -> out.bytes(((Op.Ttl) any).key());
      case EXPIRE -> out.bytes(((Op.Expire) any).key()).expiry(((Op.Expire) any).expiry());
      case REMOVE_RANGE -> {
        Op.RemoveRange op = (Op.RemoveRange) any;
        yield out.optional(op.from()).optional(op.to()).optional(op.prefix()).count(op.limit());
      }
      case EXTEND -> out.bytes(((Op.Extend) any).lease()).number(((Op.Extend) any).leaseMillis());
      case RELEASE ->
          out.bytes(((Op.Release) any).lease()).number(((Op.Release) any).delayMillis());
      case ENQUEUE_DELAYED -> {
        Op.EnqueueDelayed op = (Op.EnqueueDelayed) any;
        out.source(op.value()).count(op.deliveries());
        yield out.number(op.delayMillis()).number(op.dueAtMillis());
      }
      case DEQUEUE_WITH_DEAD_LETTER -> {
        Op.DequeueWithDeadLetter op = (Op.DequeueWithDeadLetter) any;
        out.flag(op.required()).number(op.leaseMillis());
        yield out.count(op.maxDeliveries()).name(op.deadLetter());
      }
    };
  }
}
