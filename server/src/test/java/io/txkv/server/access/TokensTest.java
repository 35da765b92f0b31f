package io.txkv.server.access;

import static io.txkv.proto.FailureCode.FAILURE_CODE_UNAUTHORIZED;
import static io.txkv.server.testing.Requests.add;
import static io.txkv.server.testing.Requests.backup;
import static io.txkv.server.testing.Requests.batch;
import static io.txkv.server.testing.Requests.get;
import static io.txkv.server.testing.Requests.hello;
import static io.txkv.server.testing.Requests.op;
import static io.txkv.server.testing.Requests.ops;
import static io.txkv.server.testing.Requests.put;
import static io.txkv.server.testing.Requests.status;
import static io.txkv.server.testing.Requests.text;
import static io.txkv.server.testing.Requests.watch;
import static io.txkv.server.testing.Wire.expectFailure;
import static io.txkv.server.testing.Wire.valueIn;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.proto.AddMember;
import io.txkv.proto.Compact;
import io.txkv.proto.Op;
import io.txkv.proto.OpKind;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import io.txkv.proto.StructureStatus;
import io.txkv.proto.StructureType;
import io.txkv.proto.Watch;
import io.txkv.server.TxkvServer;
import io.txkv.server.config.ServerConfig.Security;
import io.txkv.server.testing.Fixture;
import io.txkv.server.testing.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TokensTest {
  private static final Tokens.Issued READER = Tokens.issue(new Grant("reader", Right.READ, ""));
  private static final Tokens.Issued WRITER = Tokens.issue(new Grant("writer", Right.WRITE, ""));
  private static final Tokens.Issued ADMIN = Tokens.issue(new Grant("admin", Right.ADMIN, ""));
  private static final Tokens.Issued SHOP = Tokens.issue(new Grant("shop", Right.ADMIN, "shop/"));

  private static Fixture fixture;

  @BeforeAll
  static void start(@TempDir Path folder) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("tokens"), "# ours\r\n\r\n" + READER.entry() + "\r\n" + WRITER.entry());
    fixture =
        new Fixture(
            folder.resolve("data"),
            Map.of("tokens_file", file.toString(), "tokens", ADMIN.entry() + "; " + SHOP.entry()));
    as(ADMIN).commit(put("secret", "k", "v"), put("shop/stock", "k", "v"));
  }

  @AfterAll
  static void stop() {
    fixture.close();
  }

  @Test
  void aWithdrawnTokenLosesItsConnectionsAndTheOthersKeepTheirs(@TempDir Path folder)
      throws IOException {
    Path file = Files.writeString(folder.resolve("tokens"), READER.entry() + "\n" + WRITER.entry());
    try (Fixture own =
        new Fixture(folder.resolve("data"), Map.of("tokens_file", file.toString()))) {
      Wire kept = own.open().greet(WRITER.token());
      Wire withdrawn = own.open().greet(READER.token());
      long id = withdrawn.call(watch(Watch.newBuilder().setMap("m"))).getId();
      Files.writeString(file, WRITER.entry());

      assertThat(withdrawn.read(id).getFailure().getMessage()).contains("withdrawn");
      withdrawn.expectEnd();
      assertThat(kept.commit(put("m", "k", "v")).getApplied()).isTrue();
    }
  }

  @Test
  void aMissingOrWrongTokenOrItsHashOpensNothing() throws IOException {
    String hash = ADMIN.entry().substring(ADMIN.entry().indexOf(':') + 1);
    for (String token : List.of("", ADMIN.token() + "x", hash, "sha256:" + hash)) {
      Wire wire = fixture.open();
      long id = wire.send(hello(token), batch(put("secret", "k", "forged")));
      expectFailure(wire.read(id), FAILURE_CODE_UNAUTHORIZED);
      wire.expectEnd();
    }
    assertThat(as(READER).valueOf("secret", "k")).isEqualTo("v");
  }

  @Test
  void eachRightAllowsItsOwnOperationsAndThoseOfTheRightsBelow() {
    Set<String> reads = Set.of("GET", "REQUIRE", "SCAN", "LIST", "PEEK", "TTL", "SIZE");
    for (int number = 1; OpKind.forNumber(number) != null; number++) {
      OpKind kind = OpKind.forNumber(number);
      String verb = kind.name().substring("OP_KIND_".length());
      Op.Builder op = op(kind, "rights");
      switch (verb) {
        case "PUT", "INSERT", "ENQUEUE", "REQUIRE" -> op.setValue(text("1"));
        case "EXPIRE" -> op.setNever(true);
        case "CREATE" -> op.setType(StructureType.STRUCTURE_TYPE_HASH);
        default -> {}
      }
      assertThat(allowed(batch(op), READER, WRITER, ADMIN))
          .as(verb)
          .containsExactly(reads.contains(verb), !verb.equals("DROP"), true);
    }
  }

  @Test
  void aDeadLetterQueueIsWrittenAndSoMustBeWithinThePrefix() {
    Op.Builder dequeue = op(OpKind.OP_KIND_DEQUEUE, "shop/jobs").setMaxDeliveries(1);
    assertThat(allowed(batch(dequeue.setDeadLetter("dead")), SHOP, WRITER))
        .containsExactly(false, true);
    assertThat(allowed(batch(dequeue.setDeadLetter("shop/dead")), SHOP)).containsExactly(true);
  }

  @Test
  void requestsOnTheWholeStoreNeedAnAdminWithNoPrefix() {
    Request.Builder addMember = Request.newBuilder().setClusterAdd(AddMember.getDefaultInstance());
    Request.Builder compact = Request.newBuilder().setCompact(Compact.getDefaultInstance());
    for (Request.Builder request : List.of(backup(), addMember, compact)) {
      assertThat(allowed(request, READER, WRITER, SHOP, ADMIN))
          .containsExactly(false, false, false, true);
    }
  }

  @Test
  void aPrefixHidesOtherNamesFromEveryKindOfRequest() {
    Wire shop = as(SHOP);
    Reply mixed = shop.call(batch(put("shop/stock", "k", "changed"), get("secret", "k")));
    assertThat(expectFailure(mixed, FAILURE_CODE_UNAUTHORIZED).getOp()).isEqualTo(1);
    assertThat(shop.valueOf("shop/stock", "k")).isEqualTo("v");
    assertThat(shop.call(status()).getStatus().getStructuresList())
        .extracting(StructureStatus::getName)
        .containsExactly("shop/stock");

    assertThat(allowed(watch(Watch.newBuilder().setMap("secret")), SHOP, READER))
        .containsExactly(false, true);
    assertThat(allowed(backup("shop/stock", "secret"), SHOP, READER)).containsExactly(false, true);
    assertThat(allowed(backup("shop/stock"), SHOP)).containsExactly(true);
  }

  @Test
  void anIdempotencyKeyBelongsToItsToken() {
    Request.Builder keyed = batch(ops(add("counts", "n", 1)).setIdempotencyKey(text("order-1")));
    assertThat(Stream.of(WRITER, ADMIN, WRITER, ADMIN).map(who -> valueIn(as(who).call(keyed))))
        .containsExactly("1", "2", "1", "2");
    Request.Builder storing = batch(ops(get("counts", "n")).setIdempotencyKey(text("order-2")));
    assertThat(allowed(storing, READER)).containsExactly(false);
  }

  @Test
  void entriesThatCannotWorkAreRefusedWithoutBeingQuoted(@TempDir Path folder) {
    Map.of(
            READER.entry() + ";me admin " + ADMIN.token(),
            "tokens:2: expected NAME",
            READER.entry().replace("read ", "root "),
            "tokens:1: expected NAME",
            READER.entry() + ";" + READER.entry(),
            "the same token",
            "\033[32m" + READER.entry(),
            "invisible characters",
            "# none",
            "has no entries")
        .forEach(
            (entries, message) ->
                assertThatThrownBy(() -> TxkvServer.start(folder, Map.of("tokens", entries)))
                    .hasMessageContaining(message)
                    .hasMessageNotContaining(ADMIN.token()));
  }

  @Test
  void aCommentAfterAnEntryIsNoPrefix() throws IOException {
    Tokens.Issued channel = Tokens.issue(new Grant("channel", Right.READ, "#ops"));
    String entries =
        String.join(
            "\n", WRITER.entry() + " #ci", SHOP.entry() + "\t# for the shop", channel.entry());
    try (Reloader reloader = new Reloader()) {
      Tokens tokens = Tokens.load(new Security(null, null, null, null, entries, false), reloader);
      assertThat(Stream.of(WRITER, SHOP, channel).map(who -> tokens.authenticate(who.token())))
          .extracting(Grant::prefix)
          .containsExactly("", "shop/", "#ops");
    }
  }

  @Test
  void aChangedFileAdmitsNewTokensAndEndsRemovedOnes(@TempDir Path folder) throws IOException {
    Tokens.Issued successor = Tokens.issue(new Grant("reader", Right.READ, ""));
    Path file = Files.write(folder.resolve("tokens"), List.of(READER.entry(), ADMIN.entry()));
    try (Reloader reloader = new Reloader()) {
      Tokens tokens = Tokens.load(new Security(null, null, null, file, null, false), reloader);
      Grant reader = tokens.authenticate(READER.token());
      Grant admin = tokens.authenticate(ADMIN.token());
      Files.write(file, List.of(successor.entry(), ADMIN.entry(), "# rotated"));
      Fixture.eventually(() -> tokens.authenticate(successor.token()) != null);
      assertThat(tokens.authenticate(READER.token())).isNull();
      assertThat(Stream.of(reader, admin).map(tokens::isCurrent)).containsExactly(false, true);
    }
  }

  private static Wire as(Tokens.Issued who) {
    return fixture.open().greet(who.token());
  }

  private static List<Boolean> allowed(Request.Builder request, Tokens.Issued... holders) {
    List<Boolean> allowed = new ArrayList<>();
    for (Tokens.Issued who : holders) {
      try (Wire wire = as(who)) {
        allowed.add(wire.call(request).getFailure().getCode() != FAILURE_CODE_UNAUTHORIZED);
      }
    }
    return allowed;
  }
}
