package io.txkv.pmem;

import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.util.Arrays;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.LongPredicate;
import java.util.function.UnaryOperator;

/**
 * A medium in memory that can show what a power cut or a process kill would leave. It promises no
 * more than {@link Medium} does: a store is safe only if a write-back named it afterwards, and the
 * same thread then issued a barrier.
 *
 * <p>It is thread-safe: every change holds this object's monitor, and loads need no lock. Closing
 * changes nothing, so a closed medium can be crashed or used again.
 */
public final class SimulatedMedium implements Medium {
  /** What is about to happen. */
  public enum Event {
    STORE,
    WRITE_BACK,
    BARRIER,
    CREATE,
    DELETE,
    SHORTEN,
    PERSIST_ALL
  }

  private final SortedMap<String, SimulatedFile> files = new TreeMap<>();
  private volatile Consumer<Event> observer = event -> {};
  private LongPredicate droppedBarriers = ordinal -> false;
  private boolean failed;
  private boolean sharesBlocks;
  private volatile boolean cheapBarriers;
  private long capacityBytes = Long.MAX_VALUE;
  private long bytesWrittenBack;
  private long barrierCount;

  /** Creates an empty medium of unlimited capacity. */
  public SimulatedMedium() {}

  /**
   * Returns what a power cut would leave now, and leaves this medium as it is. Each 8-byte word,
   * 64-byte line or 512-byte sector, as the seed decides, is as it was at some moment since it was
   * last made durable. The result has the same capacity, and no observer or injected fault.
   */
  public synchronized SimulatedMedium crash(long seed) {
    PowerCut cut = new PowerCut(seed);
    return copy(file -> file.after(cut));
  }

  /**
   * Returns what a process kill would leave now, and leaves this medium as it is. Every store is
   * visible, and those that were not durable still are not.
   */
  public synchronized SimulatedMedium kill() {
    return copy(SimulatedFile::afterKill);
  }

  private SimulatedMedium copy(UnaryOperator<SimulatedFile> survivor) {
    SimulatedMedium copy = new SimulatedMedium();
    copy.capacityBytes = capacityBytes;
    copy.sharesBlocks = sharesBlocks;
    copy.cheapBarriers = cheapBarriers;
    files.forEach((name, file) -> copy.files.put(name, survivor.apply(file)));
    return copy;
  }

  /**
   * Sets what is called before each event, on the thread that causes it. No lock is held, so the
   * observer may call {@link #crash} or {@link #kill}, or block to freeze that thread.
   */
  public void setObserver(Consumer<Event> observer) {
    this.observer = observer;
  }

  /**
   * Makes chosen barriers do nothing. A barrier's ordinal is {@link #barrierCount} just before it.
   * The next barrier that works covers what a dropped one should have.
   */
  public synchronized void dropBarriers(LongPredicate byOrdinal) {
    droppedBarriers = byOrdinal;
  }

  /** Makes this medium stand for persistent memory, or for a disk, which it does at first. */
  public void setCheapBarriers(boolean cheap) {
    cheapBarriers = cheap;
  }

  /**
   * Makes the files share their blocks with a copy. Until {@link #reserve} has found room for both,
   * the next store faults and then barriers fail.
   */
  public synchronized void shareBlocks() {
    sharesBlocks = true;
  }

  /**
   * Makes every later barrier fail as on a broken device. What was unflushed then stays so, after a
   * {@link #kill} too, until it is stored again.
   */
  public synchronized void failBarriers() {
    failed = true;
  }

  /** Limits the total size of the files. Those that exist stay. */
  public synchronized void setCapacityBytes(long capacityBytes) {
    this.capacityBytes = capacityBytes;
  }

  /** Returns the total size of the files. */
  public synchronized long usedBytes() {
    return files.values().stream().mapToLong(SimulatedFile::sizeBytes).sum();
  }

  public synchronized long bytesWrittenBack() {
    return bytesWrittenBack;
  }

  /** Returns the number of calls of {@link #barrier} and {@link #persistAll}. */
  public synchronized long barrierCount() {
    return barrierCount;
  }

  /** Returns a copy of what can be read from a file. */
  public synchronized byte[] contents(String fileName) {
    SimulatedFile file = existing(fileName);
    return Arrays.copyOf(file.bytes(), file.sizeBytes());
  }

  /** Damage: inverts a byte. */
  public synchronized void flipByte(String fileName, int offset) {
    existing(fileName).flipByte(offset);
  }

  /** Damage: cuts a file short. Regions that are already open do not see it. */
  public synchronized void truncate(String fileName, int sizeBytes) {
    files.put(fileName, new SimulatedFile(sizeBytes, Arrays.copyOf(contents(fileName), sizeBytes)));
  }

  /** Damage: makes a file vanish. */
  public synchronized void remove(String fileName) {
    existing(fileName);
    files.remove(fileName);
  }

  private SimulatedFile existing(String fileName) {
    SimulatedFile file = files.get(fileName);
    if (file == null) {
      throw new IllegalArgumentException("no file is named " + fileName);
    }
    return file;
  }

  @Override
  public String name() {
    return "simulated";
  }

  @Override
  public boolean isEmulated() {
    return false;
  }

  @Override
  public synchronized List<String> list() {
    return List.copyOf(files.keySet());
  }

  @Override
  public Region create(String fileName, int sizeBytes, byte[] head) throws IOException {
    observer.accept(Event.CREATE);
    synchronized (this) {
      if (files.containsKey(fileName)) {
        throw new FileAlreadyExistsException(fileName, null, "already exists");
      }
      if (sizeBytes > capacityBytes - usedBytes()) {
        throw new NoSpaceException("no space for the " + sizeBytes + " bytes of " + fileName);
      }
      files.put(fileName, new SimulatedFile(sizeBytes, head));
      return open(fileName);
    }
  }

  @Override
  public synchronized Region open(String fileName) throws IOException {
    SimulatedFile file = files.get(fileName);
    if (file == null) {
      throw new NoSuchFileException(fileName, null, "no such file");
    }
    return new SimulatedRegion(this, file);
  }

  @Override
  public void delete(String fileName) throws IOException {
    observer.accept(Event.DELETE);
    synchronized (this) {
      SimulatedFile file = files.remove(fileName);
      if (file == null) {
        throw new NoSuchFileException(fileName, null, "no such file");
      }
      file.shorten(0); // So that a stray access throws.
    }
  }

  @Override
  public void shorten(String fileName, int sizeBytes) {
    observer.accept(Event.SHORTEN);
    synchronized (this) {
      existing(fileName).shorten(sizeBytes);
    }
  }

  @Override
  public synchronized void reserve() throws NoSpaceException {
    if (sharesBlocks && usedBytes() > capacityBytes - usedBytes()) {
      throw new NoSpaceException("no space to stop sharing blocks with a copy");
    }
    sharesBlocks = false;
  }

  @Override
  public boolean hasCheapBarriers() {
    return cheapBarriers;
  }

  void store(SimulatedFile file, int offset, byte[] source, int sourceOffset, int lengthBytes) {
    observer.accept(Event.STORE);
    synchronized (this) {
      if (sharesBlocks) {
        failed = true;
        throw new MappingFault("a simulated file", offset);
      }
      file.store(offset, source, sourceOffset, lengthBytes);
    }
  }

  void writeBack(SimulatedFile file, int offset, int lengthBytes) {
    observer.accept(Event.WRITE_BACK);
    synchronized (this) {
      file.writeBack(offset, lengthBytes);
      bytesWrittenBack += lengthBytes;
    }
  }

  @Override
  public void barrier() throws IOException {
    observer.accept(Event.BARRIER);
    persist(SimulatedFile::barrier);
  }

  @Override
  public void persistAll() throws IOException {
    observer.accept(Event.PERSIST_ALL);
    persist(SimulatedFile::persistAll);
  }

  private synchronized void persist(Consumer<SimulatedFile> action) throws IOException {
    long ordinal = barrierCount++;
    if (failed) {
      files.values().forEach(SimulatedFile::forgetUnflushed);
      throw new IOException("cannot sync the simulated medium: Input/output error");
    }
    if (!droppedBarriers.test(ordinal)) {
      files.values().forEach(action);
    }
  }

  @Override
  public void close() {}
}
