package io.txkv.montage;

import io.txkv.medley.Descriptor;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** The captures that are under way. With none, a commit pays one load for them. */
final class Captures {
  /** Those that are still finding their payloads. */
  final List<Capture> gathering = new CopyOnWriteArrayList<>();

  /** Those that hold segments. */
  final List<Capture> pinned = new CopyOnWriteArrayList<>();

  /** Tells the captures what an attempt that has been stamped is about to replace or remove. */
  void noteDisplaced(Descriptor descriptor, long epoch, Displaced displaced) {
    if (!gathering.isEmpty()) {
      for (Capture capture : gathering) {
        capture.noteDisplaced(descriptor, epoch, displaced);
      }
    }
  }

  /** Has those that keep the cleaner from working give up, because writers need it. */
  void cancelGathering() {
    gathering.forEach(Capture::cancelGathering);
  }

  /** Cancels all that hold segments, because writers need the space. */
  void cancelPinned() {
    pinned.forEach(Capture::close);
  }
}
