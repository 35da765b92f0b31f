package io.txkv.server.cli;

import io.txkv.store.Images;
import io.txkv.store.StoreOptions;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description = {
      "Make a new data directory from a backup.",
      "It needs no server, never overwrites, and leaves nothing behind if the image is damaged."
    },
    footer = "  txkv restore monday.txkv --data restored")
final class RestoreCommand extends Subcommand {
  @Parameters(paramLabel = "FILE", description = "The image, or - for standard input.")
  Path file = Input.STANDARD;

  @Option(
      names = "--data",
      required = true,
      paramLabel = "DIR",
      description = "A directory that is new or empty.")
  Path data = Path.of("");

  @Mixin NewStoreOptions newStore = new NewStoreOptions();

  @Override
  public Integer call() throws IOException {
    StoreOptions options = newStore.resolve(spec);
    Input input = new Input(file);
    try (InputStream image =
        new BufferedInputStream(
            new Progress(input.open(console()), input.lengthBytes(), "restoring", console()))) {
      image.mark(1);
      if (image.read() == '{') {
        throw new IOException("this is not a txkv backup but JSON; 'txkv import' loads an export");
      }
      image.reset();
      Images.restore(image, data, options);
    } catch (IOException e) {
      throw new Failure("cannot restore " + input + ": " + Failure.describe(e));
    }
    console().tell("restored " + input + " into " + data);
    return ExitCode.OK;
  }
}
