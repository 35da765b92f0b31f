package io.txkv.store;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;

/**
 * Backup images: a {@link Snapshot} as a stream of bytes. An image holds only live data, and says
 * nothing of segments or files.
 */
@Internal
public final class Images {
  private Images() {}

  /**
   * Returns the image of a snapshot. Closing the stream closes the snapshot. Reading it throws what
   * {@link Snapshot#next} throws.
   */
  public static InputStream stream(Snapshot snapshot) {
    return new ImageStream(snapshot);
  }

  /** As {@link #stream}, with whatever release 0.1.0 does not know in its nearest older form. */
  public static InputStream streamForFirstRelease(Snapshot snapshot) {
    return new ImageStream(new FirstReleaseSnapshot(snapshot));
  }

  /**
   * Reads an image. No item is returned before its checksum has been verified, and the end only if
   * the image is whole. Damage met after the header is a STORAGE_FAILED {@link StoreException}.
   * Closing the snapshot closes the stream.
   *
   * @throws IOException if the stream does not start with an image's header
   */
  public static Snapshot read(InputStream image) throws IOException {
    return new ImageReader(image);
  }

  /**
   * Makes a new store from an image, in a directory that is empty or absent. The store gets a new
   * lineage, so nothing that a client has from the old one is valid in it, unless the options are a
   * replica's. If this fails, the directory is left as it was.
   *
   * @return the image's header
   */
  public static Snapshot.Header restore(InputStream image, Path directory, StoreOptions options)
      throws IOException {
    return Restoring.restore(new ImageReader(image), directory, options);
  }
}
