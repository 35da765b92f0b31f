package io.txkv.bench.harness;

import io.txkv.store.HostedStore;
import io.txkv.store.StoreOptions;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.Map;

/**
 * Where a store lies, and how it is opened.
 *
 * @param medium as for the server's {@code --medium}
 * @param environment what the process that opens it needs in its environment
 */
public record Place(
    String directory, String medium, long maxSizeBytes, Map<String, String> environment)
    implements Serializable {
  /** The server's default. */
  public static final long DEFAULT_SIZE_BYTES = 10L << 30;

  /** The least that a store takes, at which its cleaner starts soonest. */
  public static final long SMALLEST_SIZE_BYTES = 256L << 20;

  /** Returns a new directory on tmpfs, as emulated dax. */
  public static Place emulatedDax(Scope scope) {
    Map<String, String> emulate = Map.of("PMEM_IS_PMEM_FORCE", "1");
    return new Place(scope.directoryOnTmpfs().toString(), "dax", DEFAULT_SIZE_BYTES, emulate);
  }

  /** Returns a new directory within {@code parent}, on the medium that the server would choose. */
  public static Place in(Scope scope, Path parent) {
    return new Place(scope.directoryIn(parent).toString(), "auto", DEFAULT_SIZE_BYTES, Map.of());
  }

  /** Returns this place on another medium. */
  public Place withMedium(String name) {
    return new Place(directory, name, maxSizeBytes, environment);
  }

  /** Returns this place with another limit on its size. */
  public Place withMaxSizeBytes(long bytes) {
    return new Place(directory, medium, bytes, environment);
  }

  /** Opens the store. */
  public HostedStore open() throws IOException {
    StoreOptions.Builder options = StoreOptions.builder().medium(medium).maxSizeBytes(maxSizeBytes);
    return HostedStore.open(Path.of(directory), options.build());
  }

  /** Returns what reports call a medium. */
  public static String describe(String medium, boolean emulated) {
    return emulated ? "emulated " + medium : medium;
  }
}
