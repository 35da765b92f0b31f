package io.txkv.server.protocol;

import com.google.protobuf.UnsafeByteOperations;
import io.txkv.proto.Backup;
import io.txkv.proto.BackupEnd;
import io.txkv.proto.BackupEvent;
import io.txkv.proto.BackupStart;
import io.txkv.proto.Reply;
import io.txkv.server.backend.Backend;
import io.txkv.server.backend.Refusal;
import io.txkv.store.Images;
import io.txkv.store.Snapshot;
import io.txkv.store.StoreException;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A backup: its start, the image of one snapshot in chunks, and its end. */
final class BackupSource implements ReplySource {
  private final Backend backend;
  private final Set<String> names;
  private final int revision;
  private @Nullable Snapshot snapshot;
  private @Nullable InputStream image;

  BackupSource(Backend backend, Backup backup, int revision) {
    this.backend = backend;
    this.revision = revision;
    names = Set.copyOf(backup.getNamesList());
  }

  @Override
  public Progress read(List<Reply.Builder> replies) {
    BackupEvent.Builder event = BackupEvent.newBuilder();
    if (image == null) {
      snapshot = backend.snapshot(names.isEmpty() ? null : names::contains);
      image = revision == 0 ? Images.streamForFirstRelease(snapshot) : Images.stream(snapshot);
      event.setStart(
          BackupStart.newBuilder().setEstimatedBytes(snapshot.header().estimatedBytes()));
    } else {
      byte[] chunk = new byte[PART_BYTES];
      int lengthBytes = fill(image, chunk);
      if (lengthBytes == 0) {
        event.setEnd(BackupEnd.getDefaultInstance());
      } else {
        event.setChunk(UnsafeByteOperations.unsafeWrap(chunk, 0, lengthBytes));
      }
    }
    replies.add(Reply.newBuilder().setBackup(event));
    return event.hasEnd() ? Progress.ENDED : Progress.MORE;
  }

  @Override
  public boolean usesSnapshot() {
    return true;
  }

  @Override
  public void close() {
    if (snapshot != null) {
      snapshot.close();
    }
  }

  private static int fill(InputStream image, byte[] chunk) {
    try {
      return image.readNBytes(chunk, 0, chunk.length);
    } catch (IOException e) {
      throw e.getCause() instanceof StoreException cause
          ? cause
          : Refusal.unavailable("the backup failed: " + e.getMessage());
    }
  }
}
