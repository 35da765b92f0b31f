package io.txkv.pmem;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;

/**
 * One simulated file: its visible bytes, and an undo log of the stores that are not yet durable.
 * Undoing the whole log gives the durable contents. The medium's monitor guards every change.
 */
final class SimulatedFile {
  static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  /** Store number {@code store} overwrote {@code oldValue} in aligned word number {@code word}. */
  private record Undo(long store, int word, long oldValue) {}

  /** Covers the stores up to {@code lastStore}, once {@code thread} issues a barrier. */
  private record WriteBack(Thread thread, long lastStore, int firstWord, int endWord) {}

  private final byte[] bytes;
  private final List<Undo> undoLog = new ArrayList<>();
  private final List<WriteBack> writeBacks = new ArrayList<>();

  /** Words that a failed barrier left looking clean. No barrier writes them until a new store. */
  private final BitSet forgottenWords = new BitSet();

  private volatile int sizeBytes;
  private long lastStore;

  SimulatedFile(int sizeBytes, byte[] head) {
    if (head.length > sizeBytes) {
      throw new IllegalArgumentException("the head is longer than the file");
    }
    this.sizeBytes = sizeBytes;
    bytes = Arrays.copyOf(head, endWord(sizeBytes) * Long.BYTES);
  }

  private SimulatedFile(SimulatedFile original) {
    sizeBytes = original.sizeBytes;
    bytes = original.bytes.clone();
    lastStore = original.lastStore;
  }

  private static int endWord(int endOffset) {
    return (endOffset + Long.BYTES - 1) / Long.BYTES;
  }

  int sizeBytes() {
    return sizeBytes;
  }

  /** Returns the visible bytes themselves, padded to a whole word. */
  byte[] bytes() {
    return bytes;
  }

  void store(int offset, byte[] source, int sourceOffset, int lengthBytes) {
    if (lengthBytes == 0) {
      return;
    }
    lastStore++;
    for (int word = offset / Long.BYTES; word < endWord(offset + lengthBytes); word++) {
      undoLog.add(new Undo(lastStore, word, (long) LONGS.get(bytes, word * Long.BYTES)));
    }
    forgottenWords.clear(offset / Long.BYTES, endWord(offset + lengthBytes));
    System.arraycopy(source, sourceOffset, bytes, offset, lengthBytes);
  }

  void writeBack(int offset, int lengthBytes) {
    if (lengthBytes > 0) {
      int endWord = endWord(offset + lengthBytes);
      writeBacks.add(
          new WriteBack(Thread.currentThread(), lastStore, offset / Long.BYTES, endWord));
    }
  }

  /** Walks back in time, forgetting each store that a later write-back of this thread named. */
  void barrier() {
    if (writeBacks.isEmpty()) {
      return;
    }
    Thread thread = Thread.currentThread();
    BitSet namedWords = new BitSet();
    int next = writeBacks.size() - 1;
    int firstKept = undoLog.size();
    for (int i = undoLog.size() - 1; i >= 0; i--) {
      Undo undo = undoLog.get(i);
      for (; next >= 0 && writeBacks.get(next).lastStore() >= undo.store(); next--) {
        WriteBack writeBack = writeBacks.get(next);
        if (writeBack.thread().equals(thread)) {
          namedWords.set(writeBack.firstWord(), writeBack.endWord());
        }
      }
      if (!namedWords.get(undo.word()) || forgottenWords.get(undo.word())) {
        undoLog.set(--firstKept, undo);
      }
    }
    undoLog.subList(0, firstKept).clear();
    writeBacks.removeIf(writeBack -> writeBack.thread().equals(thread));
  }

  void persistAll() {
    undoLog.removeIf(undo -> !forgottenWords.get(undo.word()));
    writeBacks.clear();
  }

  /** Does what Linux does after a failed flush: it marks the pages clean and keeps them cached. */
  void forgetUnflushed() {
    undoLog.forEach(undo -> forgottenWords.set(undo.word()));
  }

  void shorten(int lengthBytes) {
    sizeBytes = lengthBytes;
  }

  SimulatedFile afterKill() {
    SimulatedFile survivor = new SimulatedFile(this);
    survivor.undoLog.addAll(undoLog);
    survivor.forgottenWords.or(forgottenWords);
    return survivor;
  }

  /** Walks back in time, undoing the stores to each unit until the cut keeps one. */
  SimulatedFile after(PowerCut cut) {
    cut.nextFile();
    SimulatedFile survivor = new SimulatedFile(this);
    BitSet settledUnits = new BitSet();
    long previousStore = -1;
    int previousUnit = -1;
    for (int i = undoLog.size() - 1; i >= 0; i--) {
      Undo undo = undoLog.get(i);
      int unit = undo.word() * Long.BYTES / cut.unitBytes();
      if ((undo.store() != previousStore || unit != previousUnit) && cut.keepsStore()) {
        settledUnits.set(unit);
      }
      previousStore = undo.store();
      previousUnit = unit;
      if (!settledUnits.get(unit)) {
        LONGS.set(survivor.bytes, undo.word() * Long.BYTES, undo.oldValue());
      }
    }
    return survivor;
  }

  void flipByte(int offset) {
    bytes[Objects.checkIndex(offset, sizeBytes)] ^= (byte) 0xff;
  }
}
