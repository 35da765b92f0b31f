package io.txkv.server.metrics;

import static io.txkv.server.testing.Http.fetch;
import static io.txkv.server.testing.Requests.batch;
import static io.txkv.server.testing.Requests.dequeue;
import static io.txkv.server.testing.Requests.enqueue;
import static io.txkv.server.testing.Requests.get;
import static io.txkv.server.testing.Requests.put;
import static io.txkv.server.testing.Requests.status;
import static io.txkv.server.testing.Requests.sync;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.proto.Status;
import io.txkv.server.TxkvServer;
import io.txkv.server.access.Grant;
import io.txkv.server.access.Right;
import io.txkv.server.access.Tokens;
import io.txkv.server.backend.LocalBackend;
import io.txkv.server.testing.Fixture;
import io.txkv.server.testing.Ports;
import io.txkv.server.testing.SteeredBackend;
import io.txkv.server.testing.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ObservabilityTest {
  @TempDir Path data;

  @Test
  void metricsAndStatusTellWhatClientsDid() throws IOException {
    try (Fixture fixture = new Fixture(data, Map.of("metrics_port", "0"))) {
      Wire wire = fixture.connect();
      wire.commit(enqueue("jobs", "a"), enqueue("jobs", "b"), enqueue("jobs", "c"));
      wire.commit(dequeue("jobs").setLeaseMs(3_600_000), put("odd\"\n\033} 1", "k", "v"));
      wire.call(batch(get("jobs", "k")));
      wire.call(sync());
      Status status = wire.call(status()).getStatus();
      String metrics = fetch(fixture.server.metricsPort().getAsInt(), "/metrics", "");

      assertThat(metrics.lines())
          .contains(
              "txkv_ready 1.0",
              "txkv_connections 1.0",
              "txkv_queue_depth{name=\"jobs\"} 2.0",
              "txkv_queue_leased{name=\"jobs\"} 1.0",
              "txkv_map_keys{name=\"odd\\\"\\\\n\\\\x1b} 1\"} 1.0",
              "txkv_failures_total{code=\"WRONG_TYPE\"} 1.0",
              "txkv_batch_duration_seconds_count 3",
              "txkv_sync_duration_seconds_count 1",
              "txkv_oldest_unsynced_commit_age_seconds 0.0");
      assertThat(metrics).contains("jvm_memory_used_bytes{area=\"heap\"");
      assertThat(status.getCommits()).isGreaterThanOrEqualTo(2);
      assertThat(status.getDurableEpoch()).isGreaterThan(status.getRecoveredEpoch());
      assertThat(status.getBatchLatency().getCount()).isEqualTo(3);
      assertThat(status.getSyncLatency().getP50Nanos()).isPositive();
      assertThat(status.getStructures(0).toString())
          .contains("jobs", "QUEUE", "size: 2", "leased: 1");

      String manual =
          Files.readString(Path.of(System.getProperty("txkv.root"), "docs/operations.md"));
      metrics
          .lines()
          .filter(line -> line.startsWith("# TYPE txkv_"))
          .forEach(line -> assertThat(manual).contains("`" + line.split(" ", -1)[2] + "`"));
    }
  }

  @Test
  void aServerIsLiveButNotReadyWhileItRecoversAndAfterItsDeviceFails() throws IOException {
    int port = Ports.reserve();
    List<SteeredBackend> opened = new ArrayList<>();
    TxkvServer.BackendOpener slowRecovery =
        config -> {
          assertThat(fetch(port, "/livez", "")).startsWith("HTTP/1.1 200");
          assertThat(fetch(port, "/readyz", ""))
              .startsWith("HTTP/1.1 503")
              .endsWith("recovering\n");
          assertThat(fetch(port, "/metrics", "")).contains("txkv_ready 0.0");
          opened.add(new SteeredBackend(LocalBackend.open(config.storage())));
          return opened.get(0);
        };
    try (TxkvServer server =
        TxkvServer.start(Fixture.config(data, Map.of("metrics_port", "" + port)), slowRecovery)) {
      assertThat(server.readyLine()).endsWith("metrics port " + port);
      assertThat(fetch(port, "/readyz?verbose", "")).startsWith("HTTP/1.1 200");
      assertThat(fetch(port, "/", "")).startsWith("HTTP/1.1 404");
      opened.get(0).unreadyReason = "the device failed";
      assertThat(fetch(port, "/readyz", "")).startsWith("HTTP/1.1 503").endsWith("failed\n");
      assertThat(fetch(port, "/livez", "")).startsWith("HTTP/1.1 200");
    }
  }

  @Test
  void withTokensTheMetricsNeedOneThatSeesEveryNameAndTheHealthChecksNeedNone() throws IOException {
    Tokens.Issued monitor = Tokens.issue(new Grant("monitor", Right.READ, ""));
    Tokens.Issued shop = Tokens.issue(new Grant("shop", Right.ADMIN, "shop/"));
    Map<String, String> settings =
        Map.of("metrics_port", "0", "tokens", monitor.entry() + ";" + shop.entry());
    try (TxkvServer server = TxkvServer.start(data, settings)) {
      int port = server.metricsPort().getAsInt();
      assertThat(fetch(port, "/readyz", "")).startsWith("HTTP/1.1 200");
      assertThat(fetch(port, "/metrics", "")).startsWith("HTTP/1.1 401");
      assertThat(fetch(port, "/metrics", shop.token())).startsWith("HTTP/1.1 401");
      assertThat(fetch(port, "/metrics", monitor.token())).contains("txkv_ready 1.0");
    }
  }
}
