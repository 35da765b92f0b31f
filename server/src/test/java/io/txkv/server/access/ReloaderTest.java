package io.txkv.server.access;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ReloaderTest {
  @TempDir Path folder;
  private final List<Integer> used = new ArrayList<>();

  @Test
  void aFileThatIsStillBeingWrittenIsNotUsed() throws IOException {
    Path file = Files.writeString(folder.resolve("file"), "1");
    Reloader.Watched<Integer> watched = watch(file);
    for (String part : List.of("12", "123", "1234")) {
      Files.writeString(file, part);
      watched.poll();
    }
    settle(watched);
    assertThat(used).containsExactly(1, 1234);
  }

  @Test
  void aBadOrMissingFileKeepsWhatWasLoadedUntilItIsMended() throws IOException {
    Path file = Files.writeString(folder.resolve("file"), "1");
    Reloader.Watched<Integer> watched = watch(file);
    Files.writeString(file, "bad");
    settle(watched);
    Files.delete(file);
    settle(watched);
    Files.writeString(file, "22");
    settle(watched);
    assertThat(used).containsExactly(1, 22);
  }

  @Test
  void aSwappedLinkIsFollowedEvenIfSizeAndTimeAreTheSame() throws IOException {
    Path first = Files.writeString(folder.resolve("first"), "1");
    Path second = Files.writeString(folder.resolve("second"), "2");
    Files.setLastModifiedTime(second, Files.getLastModifiedTime(first));
    Path link = Files.createSymbolicLink(folder.resolve("link"), first);
    Reloader.Watched<Integer> watched = watch(link);
    Files.move(Files.createSymbolicLink(folder.resolve("new"), second), link, ATOMIC_MOVE);
    settle(watched);
    assertThat(used).containsExactly(1, 2);
  }

  @Test
  void aChangeIsReadAgainAfterAFailureThatPasses() throws IOException {
    Path file = Files.writeString(folder.resolve("file"), "1");
    AtomicInteger loads = new AtomicInteger();
    Reloader.Loader<Integer> shaky =
        () ->
            switch (loads.incrementAndGet()) {
              case 2 -> throw new IOException("too many open files");
              case 3 -> throw new OutOfMemoryError("as the test asked");
              default -> Integer.valueOf(Files.readString(file));
            };
    var watched = new Reloader.Watched<Integer>("numbers", List.of(file), shaky, used::add);
    Files.writeString(file, "22");
    settle(watched);
    settle(watched);
    assertThat(used).containsExactly(1, 22);
  }

  private Reloader.Watched<Integer> watch(Path file) throws IOException {
    return new Reloader.Watched<>(
        "numbers", List.of(file), () -> Integer.valueOf(Files.readString(file)), used::add);
  }

  private static void settle(Reloader.Watched<Integer> watched) {
    for (int i = 0; i < 3; i++) {
      watched.poll();
    }
  }
}
