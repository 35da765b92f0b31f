package io.txkv.server.cli;

import static io.txkv.server.cli.Cli.json;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Batch;
import io.txkv.client.Codec;
import io.txkv.client.StructureType;
import io.txkv.client.TxkvClient;
import io.txkv.server.cli.Cli.Run;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ExportImportTest extends OnSharedServer {
  private static final String START = "{'format':'txkv-export','version':1}\n";
  private static final String ITEM = "{'queue':'q','value':'v'}\n";

  @Test
  void exportImportAndExportAgainGivesTheSameContent(@TempDir Path directory) throws IOException {
    fillAtRandom();
    Run first = cli.ok("export");
    Path dump = Files.write(directory.resolve("dump.jsonl"), first.bytes());
    dropEverything();
    assertThat(cli.ok("import", dump).err()).contains("14 structures", "5,000 queue items");
    Run second = cli.ok("export");

    assertThat(second.lines().stream().sorted().toList())
        .isEqualTo(first.lines().stream().sorted().toList());
    assertThat(items(second)).hasSize(5000).isEqualTo(items(first));
    assertThat(first.out())
        .contains("key_base64", "value_base64", "expires_at_ms")
        .contains(json("{'name':'empty bst','type':'bst'}"));
  }

  @Test
  void aLeasedItemComesFirstWithItsDeliveries() {
    List.of("1", "2", "3").forEach(item -> cli.ok("enqueue", "q", item, "--no-sync"));
    cli.ok("dequeue", "q", "--lease", "1h", "--no-sync", "--idempotency-key", "unexported");
    Run export = cli.ok("export");
    dropEverything();
    cli.reading(export.bytes()).ok("import", "-");
    assertThat(items(cli.ok("export")))
        .containsExactly(
            json("{'queue':'q','value':'1','deliveries':1}"),
            json("{'queue':'q','value':'2'}"),
            json("{'queue':'q','value':'3'}"));
    assertThat(export.lines()).hasSize(6);
  }

  @Test
  void theLargestValueSurvivesEvenIfEveryByteNeedsAnEscape() {
    byte[] zeros = new byte[8 << 20];
    cli.reading(zeros).ok("put", "m", "k", "--file", "-");
    Run export = cli.ok("export");
    dropEverything();
    cli.reading(export.bytes()).ok("import", "-");
    assertThat(cli.ok("get", "m", "k").bytes()).isEqualTo(zeros);
  }

  @Test
  void anEntryThatHasExpiredSinceTheExportStaysAbsent() {
    String entry = "{'map':'m','key':'k','value':'v','expires_at_ms':1500000000000}";
    assertThat(cli.reading(json(ITEM + entry)).ok("import", "-").err())
        .contains("0 entries, 1 queue item", "1 entry had expired already, first at stdin:2");
    cli.run("get", "m", "k").failedWith(1, "no key");
  }

  @Test
  void anExpiryInSecondsIsRefusedAndReplacesNothing() {
    cli.ok("put", "m", "k", "kept");
    cli.reading(json("{'map':'m','key':'k','value':'v','expires_at_ms':1900000000}"))
        .run("import", "-")
        .failedWith(1, "stdin:1: 'expires_at_ms' is 1900000000, long past: it looks like seconds");
    assertThat(cli.ok("get", "m", "k").out()).isEqualTo("kept");
  }

  @Test
  void aFileOfAnotherKindIsCalledWhatItIs(@TempDir Path directory) throws IOException {
    Cli backup = cli.reading(cli.ok("backup", "-").bytes());
    backup.run("import", "-").failedWith(1, "stdin is a txkv backup; 'txkv restore");
    backup.run("exec").failedWith(1, "stdin is a txkv backup");
    byte[] export = cli.ok("export").bytes();
    cli.reading(export).run("restore", "-", "--data", directory).failedWith(1, "'txkv import'");
    Path packed = directory.resolve("dump.jsonl.gz");
    try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(packed))) {
      out.write(export);
    }
    cli.run("import", packed).failedWith(1, "gunzip");
  }

  @Test
  void onlyTheNamedStructuresAreExportedAndAnUnknownNameFails() {
    cli.ok("put", "wanted", "k", "v");
    cli.ok("put", "other", "k", "v");
    assertThat(cli.ok("export", "wanted").out()).contains("wanted").doesNotContain("other");
    assertThat(cli.run("export", "wanted", "wnated").failedWith(1, "wnated").out())
        .doesNotContain("\"end\"");
  }

  @Test
  void aFileThatIsBadOrCutShortLoadsNothing(@TempDir Path directory) throws IOException {
    Path file = directory.resolve("dump.jsonl");
    Files.writeString(file, json(START + ITEM.repeat(5000)));
    cli.run("import", file).failedWith(1, "dump.jsonl:5001: the dump is cut short");
    Files.writeString(file, json(ITEM.repeat(5000) + "{'queue':'q','value':'v','vlaue':''}"));
    cli.run("import", file).failedWith(1, "dump.jsonl:5001: unknown field 'vlaue'");
    Files.writeString(file, json(START.replace('1', '2')));
    cli.run("import", file).failedWith(1, "only version 1");
    Files.writeString(file, json("[" + ITEM + "]"));
    cli.run("import", file).failedWith(1, "splits an array");
    Files.writeString(file, "");
    cli.run("import", file).failedWith(1, "dump.jsonl is empty");
    cli.run("peek", "q").failedWith(1, "empty");
  }

  @Test
  void afterARefusalTheStoreHoldsExactlyTheLinesThatTheMessageNames() {
    String clash = "{'map':'q','key':'k','value':'v'}\n";
    Run run = cli.reading(json(ITEM.repeat(2500) + clash + ITEM.repeat(5000))).run("import", "-");
    run.failedWith(1, "stdin:2501: WRONG_TYPE").failedWith(1, "imported up to line 2000");
    assertThat(items(cli.ok("export"))).hasSize(2000);
  }

  @Test
  void aProgressBarIsShownOnlyOnATerminal(@TempDir Path directory) throws IOException {
    Path file = Files.writeString(directory.resolve("dump.jsonl"), json(ITEM));
    assertThat(cli.onTerminal().ok("import", file).err()).contains("importing [####", "] 100%");
    assertThat(cli.ok("import", file).err()).hasLineCount(1).doesNotContain("\r");
  }

  private static List<String> items(Run export) {
    return export.out().lines().filter(line -> line.startsWith("{\"queue\"")).toList();
  }

  private void fillAtRandom() {
    Random random = new Random(7);
    try (TxkvClient db = server.connect()) {
      Batch batch = db.batch();
      for (StructureType type : StructureType.values()) {
        String name = "größe \"" + type;
        batch.create("empty " + type, type);
        batch.create(name, type);
        for (int i = 0; i < (type == StructureType.QUEUE ? 5000 : 500); i++) {
          byte[] key = bytes(random);
          if (type == StructureType.QUEUE) {
            batch.enqueue(db.queue(name, Codec.BYTES), key);
          } else if (i % 3 == 0) {
            Duration ttl = Duration.ofDays(1 + i);
            batch.put(db.map(name, Codec.BYTES, Codec.BYTES), key, bytes(random), ttl);
          } else {
            batch.put(db.map(name, Codec.BYTES, Codec.BYTES), key, bytes(random));
          }
        }
      }
      batch.commit();
    }
  }

  private static byte[] bytes(Random random) {
    byte[] bytes = new byte[random.nextInt(6)];
    random.nextBytes(bytes);
    return bytes;
  }
}
