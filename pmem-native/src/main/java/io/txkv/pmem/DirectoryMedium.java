package io.txkv.pmem;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The medium over a real directory.
 *
 * <p>Changes to the set of files hold this object's monitor. A barrier does not, so a sync never
 * waits for a file to be created.
 */
final class DirectoryMedium implements Medium {
  /** See {@link Device#map}. Tests put a failing device here. */
  interface Mapper {
    MappedRegion map(Path file, boolean isNew) throws IOException;
  }

  private final DataDirectory directory;
  private final Device device;
  private final Mapper mapper;
  private final Map<String, MappedRegion> regions = new ConcurrentHashMap<>();
  private volatile boolean closed;

  /** The kernel reports a lost write once and then calls the page clean, so a retry would lie. */
  private volatile @Nullable IOException failure;

  DirectoryMedium(DataDirectory directory, Device device) {
    this(directory, device, device::map);
  }

  DirectoryMedium(DataDirectory directory, Device device, Mapper mapper) {
    this.mapper = mapper;
    this.directory = directory;
    this.device = device;
  }

  @Override
  public String name() {
    return device.mediumName();
  }

  @Override
  public boolean isEmulated() {
    return device == Device.EMULATED_DAX;
  }

  @Override
  public List<String> list() throws IOException {
    return directory.list();
  }

  @Override
  public synchronized Region create(String fileName, int sizeBytes, byte[] head)
      throws IOException {
    requireOpen();
    directory.createFile(fileName, sizeBytes, head);
    try {
      return map(fileName, true);
    } catch (IOException e) {
      directory.deleteFile(fileName); // Or it would be in the way of the next try.
      throw e;
    }
  }

  @Override
  public synchronized Region open(String fileName) throws IOException {
    requireOpen();
    Region mapped = regions.get(fileName);
    return mapped != null ? mapped : map(fileName, false);
  }

  private Region map(String fileName, boolean isNew) throws IOException {
    MappedRegion region = mapper.map(directory.existingFile(fileName), isNew);
    regions.put(fileName, region);
    return region;
  }

  @Override
  public synchronized void delete(String fileName) throws IOException {
    requireOpen();
    MappedRegion region = regions.remove(fileName);
    if (region != null) {
      region.unmap();
    }
    directory.deleteFile(fileName);
  }

  @Override
  public synchronized void shorten(String fileName, int sizeBytes) throws IOException {
    requireOpen();
    MappedRegion region = regions.get(fileName);
    if (region != null) {
      region.shorten(sizeBytes);
    }
    directory.shortenFile(fileName, sizeBytes);
  }

  @Override
  public synchronized void reserve() throws IOException {
    requireOpen();
    directory.reserve(regions.values().stream().map(MappedRegion::file).toList());
    adaptToFreeSpace();
  }

  @Override
  public void adaptToFreeSpace() {
    boolean isTooFull = directory.isTooFullForPageFaults();
    regions.values().forEach(region -> region.avoidPageFaults(isTooFull));
  }

  @Override
  public boolean hasCheapBarriers() {
    return device == Device.DAX || device == Device.EMULATED_DAX;
  }

  @Override
  public void barrier() throws IOException {
    requireHealthy();
    List<Flusher> dirty = new ArrayList<>();
    for (MappedRegion region : regions.values()) {
      MappingFault fault = region.fault();
      if (fault != null) {
        throw fail(new IOException(fault.getMessage(), fault));
      }
      if (region.flusher().isDirty()) {
        dirty.add(region.flusher());
      }
    }
    if (dirty.size() > 1) {
      dirty.forEach(Flusher::startFlush);
    }
    try {
      for (Flusher flusher : dirty) {
        flusher.flush();
      }
    } catch (IOException cause) {
      throw fail(cause);
    }
  }

  @Override
  public void persistAll() throws IOException {
    requireHealthy();
    if (device == Device.READ_ONLY) {
      return;
    }
    for (MappedRegion region : regions.values()) {
      region.writeBack(0, region.sizeBytes());
    }
    barrier();
    try {
      directory.syncWithParents();
    } catch (IOException cause) {
      throw fail(cause);
    }
  }

  private IOException fail(IOException cause) {
    failure = cause;
    return failed(cause);
  }

  private IOException failed(IOException cause) {
    return new IOException("cannot sync " + directory + ": " + cause.getMessage(), cause);
  }

  private void requireHealthy() throws IOException {
    requireOpen();
    IOException cause = failure;
    if (cause != null) {
      throw failed(cause);
    }
  }

  private void requireOpen() throws IOException {
    if (closed) {
      throw new IOException("the medium for " + directory + " is closed");
    }
  }

  @Override
  public synchronized void close() throws IOException {
    if (closed) {
      return;
    }
    closed = true;
    try (directory) {
      for (MappedRegion region : regions.values()) {
        region.unmap();
      }
    }
  }
}
