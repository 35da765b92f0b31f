package io.txkv.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.SYNC;

import io.txkv.server.access.Grant;
import io.txkv.server.access.Right;
import io.txkv.server.access.Tokens;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description = "Make an access token, and the hashed entry by which a server knows it.",
    footer = {
      "%nThe token is printed once and stored nowhere. Without --tokens-file, the entry is",
      "printed on a second line. A running server notices when its file changes.",
      "%nExample:",
      "  txkv token shop --right write --prefix shop/ --tokens-file tokens > shop.token"
    })
final class TokenCommand extends Subcommand {
  @Parameters(paramLabel = "NAME", description = "Who holds the token.")
  String holder = "";

  @Option(
      names = "--right",
      paramLabel = "RIGHT",
      description = "read, write or admin. Default: write.")
  Right right = Right.WRITE;

  @Option(
      names = "--prefix",
      paramLabel = "PREFIX",
      description = "Limit it to the structures whose names start with this.")
  @Nullable String prefix;

  @Option(names = "--tokens-file", paramLabel = "FILE", description = "Add the entry to this file.")
  @Nullable Path tokensFile;

  @Override
  public Integer call() throws IOException {
    if ("".equals(prefix)) {
      throw wrongUsage("--prefix is empty; leave it out for a token that may use every name");
    }
    Tokens.Issued issued;
    try {
      issued = Tokens.issue(new Grant(holder, right, prefix == null ? "" : prefix));
    } catch (IllegalArgumentException e) {
      throw wrongUsage(String.valueOf(e.getMessage()));
    }
    if (tokensFile != null) {
      append(tokensFile, issued.entry());
    }
    console().println(issued.token() + (tokensFile == null ? "\n" + issued.entry() : ""));
    return ExitCode.OK;
  }

  private static void append(Path file, String entry) throws IOException {
    if (Files.notExists(file)) {
      Files.createFile(
          file, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
    }
    String before = new String(Files.readAllBytes(file), UTF_8);
    if (before.indexOf('\0') >= 0) {
      throw new Failure(file + " is not UTF-8; save it as that, or add the entry by hand");
    }
    String separator = before.isEmpty() || before.endsWith("\n") ? "" : "\n";
    Files.writeString(file, separator + entry + "\n", APPEND, SYNC);
  }
}
