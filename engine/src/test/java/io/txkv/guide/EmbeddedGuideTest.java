package io.txkv.guide;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.store.Store;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs the code of docs/embedded.md, from a package that sees only the public API. */
class EmbeddedGuideTest {
  private static boolean placeOrder(Path directory) throws IOException {
    try (Store store = Store.open(directory)) {
      byte[] order = "order-17".getBytes(UTF_8);

      boolean isNew =
          store.transact(
              tx -> { // all or nothing; runs again after a conflict
                if (!tx.insert("orders", order, "3 pears".getBytes(UTF_8))) {
                  return false;
                }
                tx.enqueue("to-ship", order);
                return true;
              });

      store.sync(); // durable from here on
      return isNew;
    }
  }

  @Test
  void anOrderIsPlacedOnceAcrossOpenings(@TempDir Path directory) throws IOException {
    assertThat(placeOrder(directory)).isTrue();
    assertThat(placeOrder(directory)).isFalse();
    try (Store store = Store.open(directory)) {
      assertThat(store.<byte[]>transact(tx -> tx.dequeue("to-ship")))
          .asString(UTF_8)
          .isEqualTo("order-17");
      assertThat(store.<byte[]>transact(tx -> tx.dequeue("to-ship"))).isNull();
    }
  }

  @Test
  void thePagesListingIsThisCode() throws IOException {
    Path root = Path.of(System.getProperty("txkv.root"));
    String page = Files.readString(root.resolve("docs/embedded.md"));
    Path source = root.resolve("engine/src/test/java/io/txkv/guide/EmbeddedGuideTest.java");
    assertThat(Files.readString(source))
        .containsIgnoringWhitespaces(page.split("```(java)?", -1)[1]);
  }
}
