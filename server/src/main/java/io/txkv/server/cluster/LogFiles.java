package io.txkv.server.cluster;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The segment files of Ratis's log, whose names say which entries they hold. */
final class LogFiles {
  private static final String OPEN_PREFIX = "log_inprogress_";
  private static final Pattern NAME = Pattern.compile("log_(?:inprogress_)?(\\d+)(?:-\\d+)?");

  /** Ratis indexes every entry of its log on the heap, so tiny ones count as this large. */
  private static final long LEAST_ENTRY_BYTES = 1024;

  /** A folder's time moves in ticks of the kernel's clock, which are no longer than this. */
  private static final long TICK_MILLIS = 20;

  private record Segment(Path file, long firstIndex, long sizeBytes) {}

  private final Path folder;
  private long syncedAtMillis;
  private long changedAtMillis;

  LogFiles(Path folder) {
    this.folder = folder;
  }

  /** Deletes the segments that start before an entry. Ratis must not have the log open. */
  void deleteBefore(long index) throws IOException {
    for (Segment segment : newestFirst()) {
      if (segment.firstIndex < index) {
        Files.delete(segment.file);
      }
    }
  }

  /**
   * Drops a write that a crash interrupted, and makes the rest durable: after a kill it may be only
   * in the page cache, and Ratis counts all that it reads as flushed. Ratis must not have the log
   * open.
   *
   * @param appliedIndex an entry that the store has applied, and that was therefore written whole
   */
  void recover(long appliedIndex) throws IOException {
    for (Segment segment : newestFirst()) {
      if (segment.file.getFileName().toString().startsWith(OPEN_PREFIX)) {
        TornTail.cut(segment.file, appliedIndex + 1 - segment.firstIndex);
      }
    }
    if (Files.exists(folder)) {
      syncNewest();
    }
  }

  /** Returns the last entry of the segments that can go while so much stays, or else -1. */
  long lastSurplusIndex(long keptBytes) throws IOException {
    List<Segment> segments = newestFirst();
    long bytes = 0;
    for (int i = 1; i + 1 < segments.size(); i++) {
      Segment segment = segments.get(i);
      long entries = segments.get(i - 1).firstIndex - segment.firstIndex;
      bytes += Math.max(segment.sizeBytes, entries * LEAST_ENTRY_BYTES);
      if (bytes >= keptBytes) {
        return segment.firstIndex - 1;
      }
    }
    return -1;
  }

  /**
   * Syncs the folder if it may have changed since the last call, from one thread. Ratis syncs a
   * segment's entries, but neither its name, without which a power cut may take the whole file, nor
   * the length of one that it has truncated.
   */
  void syncNames() throws IOException {
    long nowMillis = System.currentTimeMillis();
    long changedMillis = Files.getLastModifiedTime(folder).toMillis();
    if (changedMillis != changedAtMillis
        || Math.abs(syncedAtMillis - changedMillis) < TICK_MILLIS) {
      syncNewest();
      changedAtMillis = changedMillis;
      syncedAtMillis = nowMillis;
    }
  }

  /** Syncs the folder, the open segment and the one before it. No older one is ever written. */
  private void syncNewest() throws IOException {
    for (Segment segment : newestFirst().stream().limit(2).toList()) {
      NodeDirectory.sync(segment.file);
    }
    NodeDirectory.sync(folder);
  }

  private List<Segment> newestFirst() throws IOException {
    List<Segment> segments = new ArrayList<>();
    for (String name : Files.exists(folder) ? NodeDirectory.namesIn(folder) : List.<String>of()) {
      Matcher parts = NAME.matcher(name);
      if (parts.matches()) {
        Path file = folder.resolve(name);
        segments.add(new Segment(file, Long.parseLong(parts.group(1)), sizeBytes(file)));
      }
    }
    segments.sort(Comparator.comparingLong(Segment::firstIndex).reversed());
    return segments;
  }

  private static long sizeBytes(Path file) throws IOException {
    try {
      return Files.size(file);
    } catch (NoSuchFileException renamedOrPurged) {
      return 0;
    }
  }
}
