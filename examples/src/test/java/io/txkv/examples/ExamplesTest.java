package io.txkv.examples;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Codec;
import io.txkv.client.TxkvClient;
import io.txkv.testkit.TxkvExtension;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

@Timeout(180)
class ExamplesTest {
  /** Its epochs are so long that nothing becomes durable unless it is synced. */
  @RegisterExtension
  static final TxkvExtension TXKV = new TxkvExtension(Map.of("epoch_length", "1h"));

  private static List<String> run(Consumer<String[]> main) {
    return Programs.outputOf(() -> main.accept(new String[] {TXKV.address()}));
  }

  @Test
  void theProgramsRun() {
    assertThat(run(Bank::main)).containsExactly("30 paid", "500 refused", "total 100");
    assertThat(run(JobWorker::main)).containsExactly("9", "25", "gave up on four");
    assertThat(run(Outbox::main)).singleElement().asString().endsWith("confirmed: a teapot");
  }

  @Test
  void theBankMakesARepeatedTransferOnce() {
    Bank bank = new Bank(TXKV.client());
    bank.open("x", 10);

    assertThat(bank.transfer("repeated", "x", "y", 4)).isTrue();
    assertThat(bank.transfer("repeated", "x", "y", 4)).isTrue();

    assertThat(bank.total(List.of("y"))).isEqualTo(4);
    assertThat(bank.total(List.of("x", "y"))).isEqualTo(10);
  }

  @Test
  void theOutboxAnnouncesAnOrderOnceAndOnlyWhenItIsDurable() {
    TxkvClient db = TXKV.client();
    Outbox shop = new Outbox(db, Duration.ofMinutes(1));
    assertThat(shop.placeOrder("1", "tea")).isTrue();
    assertThat(shop.placeOrder("1", "tea")).isFalse();
    long placedInEpoch = db.status().currentEpoch();
    List<Long> durableEpochs = new ArrayList<>();

    while (shop.relayNext(Duration.ZERO, sent -> durableEpochs.add(db.status().durableEpoch()))) {}

    assertThat(durableEpochs).hasSize(1).allMatch(epoch -> epoch >= placedInEpoch);
  }

  @Test
  void thePythonClientWorksFromTheProtoFile(@TempDir Path generated) throws Exception {
    Path protoFolder = Programs.ROOT.resolve("proto/src/main/proto/txkv/v1");
    Programs.outputOf(
        new ProcessBuilder(
            "protoc", "-I" + protoFolder, "--python_out=" + generated, "txkv.proto"));
    Path script = generated.resolve("txkv_client.py");
    Files.copy(Programs.ROOT.resolve("examples/python/txkv_client.py"), script);

    // Debian's python3-protobuf serves the system's interpreter, whichever is first on the path.
    List<String> output =
        Programs.outputOf(
            new ProcessBuilder(
                "/usr/bin/python3", script.toString(), "127.0.0.1", "" + TXKV.port()));

    assertThat(output)
        .containsExactly("30 paid, 70 left", "500 refused: CONDITION_FAILED at operation 0");
    assertThat(TXKV.client().queue("python.audit", Codec.UTF8).dequeue())
        .contains("checking pays savings 30");
  }
}
