package io.txkv.server.cluster;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;

import io.txkv.montage.Layout;
import io.txkv.pmem.Media;
import io.txkv.pmem.Medium;
import io.txkv.pmem.MediumKind;
import io.txkv.server.config.ClusterConfig;
import java.io.Closeable;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/**
 * A node's data directory, locked. This class names nothing of Ratis, so a single node may ask it.
 *
 * <pre>
 * txkv.node    the {@link Identity}
 * raft/        Ratis's log and votes
 * store-N/     the store. Log segments that start before entry N predate it, and are void
 * store-new/   a store being made from an image
 * store-empty/ stands in until the node has a cluster
 * </pre>
 *
 * An image is installed by one rename, to a higher N. A crash leaves the old store or the new one.
 */
public final class NodeDirectory implements Closeable {
  private static final String IDENTITY = "txkv.node";
  private static final String NEXT_IDENTITY = "txkv.node.new";
  private static final String STORE = "store-";

  private final Path path;
  private final Medium lock;
  private volatile Identity identity;

  private NodeDirectory(Path path, Medium lock, Identity identity) {
    this.path = path;
    this.lock = lock;
    this.identity = identity;
  }

  /** Refuses a node's directory to a single server, which would fork the cluster's history. */
  public static void checkIsNone(Path path) throws IOException {
    if (Files.exists(path.resolve(IDENTITY))) {
      Identity found = read(path);
      throw new IOException(
          "%s belongs to a cluster; start it with --node-id %s --peers %s"
              .formatted(path, found.node(), found.listed()));
    }
  }

  /** Returns where the store of a data directory is, be that a single server's or a node's. */
  public static Path storeIn(Path path) throws IOException {
    long floor = Files.exists(path.resolve(IDENTITY)) ? floorIn(path) : -1;
    return floor < 0 ? path : path.resolve(STORE + floor);
  }

  static NodeDirectory open(Path path, ClusterConfig config) throws IOException {
    Medium lock = Media.open(path, MediumKind.PORTABLE);
    try {
      List<String> names = lock.list();
      if (names.contains(IDENTITY)) {
        NodeDirectory directory = new NodeDirectory(path, lock, read(path));
        directory.checkIsOf(config.nodeId());
        return directory;
      } else if (Layout.holdsStore(names)) {
        throw new IOException(
            "%s holds a single server's store; to begin a cluster with it, give a new --data and --seed %s"
                .formatted(path, path));
      } else if (!names.stream().allMatch(NEXT_IDENTITY::equals)) {
        throw new IOException(path + " holds other files; give an empty or new directory");
      }
      Identity blank = Identity.blank(config.nodeId(), config.peers());
      write(path, blank);
      return new NodeDirectory(path, lock, blank);
    } catch (IOException | RuntimeException e) {
      lock.close();
      throw e;
    }
  }

  Identity identity() {
    return identity;
  }

  /** Changes the identity, durably. */
  synchronized void update(UnaryOperator<Identity> change) throws IOException {
    Identity changed = change.apply(identity);
    if (!changed.equals(identity)) {
      write(path, changed);
      identity = changed;
    }
  }

  Path raft() {
    return path.resolve("raft");
  }

  /** Returns the folder of the log's segments and the votes, which Ratis names. */
  Path log() {
    return raft().resolve(identity.cluster()).resolve("current");
  }

  Path store() throws IOException {
    return storeIn(path);
  }

  /** Returns the N of the store, or -1 if there is none. */
  long floor() throws IOException {
    return floorIn(path);
  }

  /** Returns the place for a store that is of no value yet, emptied. */
  Path emptied(String purpose) throws IOException {
    Path folder = path.resolve(STORE + purpose);
    delete(folder);
    return folder;
  }

  /** Makes the closed store in {@code folder} the node's store. */
  void publish(Path folder, long floor) throws IOException {
    if (identity.isBlank()) {
      delete(path.resolve(STORE + floor)); // An earlier attempt to join came this far.
    }
    Files.move(folder, path.resolve(STORE + floor), ATOMIC_MOVE);
    sync(path);
    deleteOtherStores();
  }

  void deleteOtherStores() throws IOException {
    Path kept = store();
    for (String name : namesIn(path)) {
      if (name.startsWith(STORE) && !path.resolve(name).equals(kept)) {
        delete(path.resolve(name));
      }
    }
  }

  @Override
  public void close() throws IOException {
    lock.close();
  }

  @Override
  public String toString() {
    return path.toString();
  }

  static List<String> namesIn(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.map(file -> String.valueOf(file.getFileName())).toList();
    }
  }

  static void sync(Path fileOrFolder) throws IOException {
    try (FileChannel channel = FileChannel.open(fileOrFolder)) {
      channel.force(true);
    }
  }

  private void checkIsOf(String node) throws IOException {
    String advice = "; empty the whole directory, and the node will be replaced";
    if (!identity.node().equals(node)) {
      throw new IOException(path + " belongs to node " + identity.node() + ", not " + node);
    } else if (!identity.isBlank() && (floor() < 0 || !Layout.holdsStore(namesIn(store())))) {
      throw new IOException(path + " has lost its store" + advice);
    } else if (identity.hasLog() && !Files.exists(log().resolve("raft-meta"))) {
      throw new IOException(path + " has lost its log" + advice);
    }
  }

  private static long floorIn(Path path) throws IOException {
    return namesIn(path).stream()
        .filter(name -> name.matches(STORE + "[0-9]{1,18}"))
        .mapToLong(name -> Long.parseLong(name.substring(STORE.length())))
        .max()
        .orElse(-1);
  }

  private static Identity read(Path path) throws IOException {
    Path file = path.resolve(IDENTITY);
    try {
      return Identity.from(Fields.decode(Files.readAllBytes(file)));
    } catch (IllegalArgumentException e) {
      throw new IOException("cannot read " + file + ": " + e.getMessage(), e);
    }
  }

  private static void write(Path path, Identity identity) throws IOException {
    Path next = path.resolve(NEXT_IDENTITY);
    try (FileOutputStream out = new FileOutputStream(next.toFile())) {
      out.write(identity.toFields().encode());
      out.getFD().sync();
    }
    Files.move(next, path.resolve(IDENTITY), ATOMIC_MOVE);
    sync(path);
  }

  private static void delete(Path folder) throws IOException {
    if (Files.exists(folder)) {
      try (Stream<Path> all = Files.walk(folder)) {
        for (Path file : all.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(file);
        }
      }
    }
  }
}
