package io.txkv.torture.rig;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.Writer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;

/**
 * One boot of a QEMU guest with an emulated NVDIMM, as {@code scripts/make-guest} prepares it. Its
 * only network is one port of the host's loopback, which is forwarded to its port 7411.
 */
public final class Guest implements AutoCloseable {
  private static final int PATIENCE_MINUTES = 10;

  /** Less its 2 MiB of labels, this must be a multiple of 16 MiB. */
  private static final int NVDIMM_MIB = 514;

  private static final String DONE = "exit status ";
  private static final String GONE = "QEMU has ended";

  private final Process qemu;
  private final Thread killOnExit;
  private final Writer keyboard;
  private final BlockingQueue<String> screen = new LinkedBlockingQueue<>();

  /** Boots with the NVDIMM in that file, which is made if it is absent. */
  public Guest(Path nvdimm, int hostPort) throws IOException, InterruptedException {
    Path folder = Command.ROOT.resolve("torture/target/guest");
    Command.run(Command.ROOT.resolve("scripts/make-guest").toString(), folder.toString()).orFail();
    try (RandomAccessFile file = new RandomAccessFile(nvdimm.toFile(), "rw")) {
      file.setLength((long) NVDIMM_MIB << 20);
    }
    List<String> words = new ArrayList<>(List.of("qemu-system-x86_64"));
    for (String options :
        List.of(
            "-accel tcg -cpu max -smp 1 -machine pc,nvdimm=on -m 1280M,slots=1,maxmem=2G",
            "-nodefaults -display none -serial stdio -no-reboot",
            "-device nvdimm,memdev=nvdimm,label-size=2M",
            "-virtfs local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap",
            "-nic user,model=virtio,restrict=on,hostfwd=tcp:127.0.0.1:" + hostPort + "-:7411")) {
      words.addAll(List.of(options.split(" ")));
    }
    String backend = "memory-backend-file,id=nvdimm,share=on,size=%dM,mem-path=%s";
    words.addAll(List.of("-object", backend.formatted(NVDIMM_MIB, nvdimm)));
    words.addAll(List.of("-kernel", folder + "/vmlinuz", "-initrd", folder + "/initramfs"));
    words.addAll(List.of("-append", "console=ttyS0 quiet panic=-1 mitigations=off"));
    qemu = new ProcessBuilder(words).redirectErrorStream(true).start();
    killOnExit = new Thread(qemu::destroyForcibly);
    Runtime.getRuntime().addShutdownHook(killOnExit);
    keyboard = qemu.outputWriter(UTF_8);
    Thread reader = new Thread(this::readScreen, "guest-screen");
    reader.setDaemon(true);
    reader.start();
    readUntil(line -> line.endsWith("booted"));
  }

  /** Runs a line of shell and returns its output. It fails the test unless the line succeeds. */
  public String run(String line) throws IOException, InterruptedException {
    keyboard.write(line + "; echo \"" + DONE + "$?\"\n");
    keyboard.flush();
    String output = readUntil(shown -> shown.contains(DONE));
    if (!output.endsWith(DONE + "0")) {
      throw new AssertionError(line + " failed in the guest:\n" + output);
    }
    return output.substring(0, output.lastIndexOf(DONE));
  }

  /** Kills QEMU. Every store that the guest has made to the NVDIMM stays, flushed or not. */
  @Override
  public void close() {
    qemu.destroyForcibly().onExit().join();
    Runtime.getRuntime().removeShutdownHook(killOnExit);
  }

  private void readScreen() {
    try {
      qemu.inputReader(UTF_8).lines().forEach(screen::add);
    } finally {
      screen.add(GONE);
    }
  }

  private String readUntil(Predicate<String> isLast) throws InterruptedException {
    List<String> lines = new ArrayList<>();
    while (true) {
      String line = screen.poll(PATIENCE_MINUTES, TimeUnit.MINUTES);
      if (line == null || line.equals(GONE)) {
        qemu.destroyForcibly();
        throw new AssertionError("the guest hung or ended:\n" + String.join("\n", lines));
      }
      lines.add(line);
      if (isLast.test(line)) {
        return String.join("\n", lines);
      }
    }
  }
}
