package io.txkv.torture.cluster;

import io.txkv.torture.rig.LoopDisk;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** A file system for each of three nodes, so that no node's sync helps another. It needs root. */
final class Disks implements AutoCloseable {
  private static final long SIZE_BYTES = 768 << 20;

  private final List<LoopDisk> disks = new ArrayList<>();

  Disks(Path folder) throws IOException, InterruptedException {
    for (int node : Trio.ALL) {
      disks.add(new LoopDisk(Files.createDirectory(folder.resolve("disk" + node)), SIZE_BYTES));
    }
  }

  /** Describes nodes on these disks. Between a cut and their death they may well log errors. */
  Trio newTrio(Path folder) throws IOException {
    Trio trio = new Trio(folder, disks.stream().map(disk -> disk.resolve("data")).toList());
    Trio.ALL.forEach(node -> trio.node(node).expectErrors());
    return trio.flag("--max-size", "256MiB");
  }

  /** Cuts the power of these running nodes at once, kills them, and mounts their disks again. */
  void cutPower(Trio trio, List<Integer> nodes)
      throws IOException, InterruptedException, ExecutionException {
    List<Callable<Integer>> cuts = new ArrayList<>();
    for (int node : nodes) {
      cuts.add(
          () -> {
            disks.get(node).cutPower();
            return node;
          });
    }
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      for (Future<Integer> cut : threads.invokeAll(cuts)) {
        trio.node(cut.get()).kill();
      }
    } finally {
      threads.shutdown();
    }
    for (int node : nodes) {
      disks.get(node).restorePower();
    }
  }

  @Override
  public void close() {
    disks.forEach(LoopDisk::close);
  }
}
