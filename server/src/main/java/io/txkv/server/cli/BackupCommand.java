package io.txkv.server.cli;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import io.txkv.client.BackupStream;
import io.txkv.client.TxkvClient;
import io.txkv.store.Images;
import io.txkv.store.Snapshot;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Parameters;

@Command(
    description = {
      "Save an image of a running server's store.",
      "It holds one durable epoch, and writers go on meanwhile. FILE appears, or is replaced, only"
          + " once the image is whole, synced and verified."
    },
    footer = {"  txkv backup monday.txkv", "  txkv backup - | gzip > monday.txkv.gz"})
final class BackupCommand extends ClientCommand {
  @Parameters(paramLabel = "FILE", description = "Where to write, or - for standard output.")
  Path file = Input.STANDARD;

  @Override
  public Integer call() throws IOException {
    if (!file.equals(Input.STANDARD)) {
      save(target());
    } else if (console().outIsTerminal()) {
      throw wrongUsage("an image is not text: redirect standard output, or name a file");
    } else {
      download(console().out());
    }
    return ExitCode.OK;
  }

  /** Follows links, because the rename would replace a link, or a device, instead of writing it. */
  private Path target() throws IOException {
    if (!Files.exists(file)) {
      return file.toAbsolutePath();
    } else if (!Files.isRegularFile(file)) {
      throw new Failure(file + " is not a regular file; use - to write to standard output");
    }
    return file.toRealPath();
  }

  private void save(Path target) throws IOException {
    Path directory = Objects.requireNonNull(target.getParent());
    if (!Files.isDirectory(directory) || !Files.isWritable(directory)) {
      throw new Failure(directory + " is not a directory that you can write in");
    }
    Path partial = Files.createTempFile(directory, ".txkv-backup-", ".partial");
    partial.toFile().deleteOnExit(); // for an interrupt
    try {
      try (FileChannel channel = FileChannel.open(partial, WRITE)) {
        download(Channels.newOutputStream(channel));
        channel.force(true);
      }
      String contents = verify(partial);
      Files.move(partial, target, ATOMIC_MOVE);
      try (FileChannel entries = FileChannel.open(directory, READ)) {
        entries.force(true);
      }
      console().tell(file + " (" + Amounts.bytes(Files.size(target)) + ") holds " + contents);
    } finally {
      Files.deleteIfExists(partial);
    }
  }

  private void download(OutputStream out) throws IOException {
    try (TxkvClient client = connect()) {
      client.sync();
      BackupStream image = client.backup();
      try (InputStream in = new Progress(image, image.estimatedBytes(), "saving", console())) {
        in.transferTo(out);
      }
    }
  }

  private String verify(Path image) throws IOException {
    long lengthBytes = Files.size(image);
    try (InputStream in =
            new Progress(new FileInputStream(image.toFile()), lengthBytes, "verifying", console());
        Snapshot snapshot = Images.read(in)) {
      ItemCounts tally = new ItemCounts();
      for (Snapshot.Item item = snapshot.next(); item != null; item = snapshot.next()) {
        tally.add(item.kind());
      }
      return "epoch " + snapshot.header().epoch() + ": " + tally;
    }
  }
}
