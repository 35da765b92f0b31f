package io.txkv.server.cli;

import static io.txkv.server.cli.Amounts.count;

import io.txkv.client.ErrorCode;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import java.io.IOException;
import java.util.Collections;
import java.util.Map;
import java.util.Set;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;

@Command(
    description = {
      "Kill a server under load, and check what it recovers.",
      "It runs bank transfers against a server of its own in a temporary folder, sends it SIGKILL"
          + " and restarts it. The exit status is 1 if a check fails."
    },
    footer = {"  txkv demo", "  txkv demo --cluster"})
final class DemoCommand extends Subcommand {
  private static final int TRANSFERS_PER_PHASE = 10_000;

  @Option(names = "--cluster", description = "Start three nodes instead, and kill their leader.")
  boolean cluster;

  private final DemoBank bank = new DemoBank();
  private boolean allHold = true;

  @Override
  public Integer call() throws IOException, InterruptedException {
    if (cluster) {
      try (ClusterDemo demo = new ClusterDemo(this)) {
        demo.run();
      }
    } else {
      runSingle();
    }
    return allHold ? ExitCode.OK : ExitCode.SOFTWARE;
  }

  private void runSingle() throws IOException, InterruptedException {
    int port = ServerProcess.reservePort();
    try (TempFolder scratch = new TempFolder("txkv-demo-");
        ServerProcess first = serve(scratch, port)) {
      say("Starting a server in " + scratch.resolve("data"));
      say("  " + first.awaitReady());
      try (TxkvClient db = TxkvClient.connect("127.0.0.1", port)) {
        Set<Long> synced = crashUnderLoad(first, db);
        try (ServerProcess second = serve(scratch, port)) {
          say("Restarting it");
          say("  " + second.awaitReady());
          report(db, synced);
        }
      }
    }
  }

  private static ServerProcess serve(TempFolder scratch, int port) throws IOException {
    String data = scratch.resolve("data").toString();
    return new ServerProcess(
        scratch.resolve("server.log"), "--data", data, "--bind", "127.0.0.1", "--port", "" + port);
  }

  /** Returns the transfers that a sync vouched for. */
  private Set<Long> crashUnderLoad(ServerProcess server, TxkvClient db)
      throws IOException, InterruptedException {
    bank.open(db);
    sayWorkload();
    try (DemoTellers tellers = new DemoTellers(bank, db)) {
      tellers.await(TRANSFERS_PER_PHASE);
      Set<Long> synced = bank.acknowledged().keySet();
      db.sync();
      say("Synced after " + count(synced.size()) + " transfers. Going on without syncing.");
      tellers.await(TRANSFERS_PER_PHASE);
      server.kill();
      say("Killed process " + server.pid() + " with SIGKILL.");
      return synced;
    }
  }

  private void report(TxkvClient db, Set<Long> synced) throws IOException {
    Map<Long, Long> epochById = bank.acknowledged();
    long recovered = db.status().recoveredEpoch();
    boolean warned = syncReportsLoss(db);
    DemoBank.Books books = bank.read(db);
    Set<Long> present = books.transfers();
    long kept = epochById.keySet().stream().filter(present::contains).count();
    long lost = epochById.size() - kept;

    say("");
    say(
        new Table()
            .row("Last epoch seen", Long.toString(Collections.max(epochById.values())))
            .row("Epoch recovered", Long.toString(recovered))
            .row("Transfers acknowledged", count(epochById.size()))
            .row("  synced", count(synced.size()))
            .row("  read back", count(kept))
            .row("  lost", count(lost))
            .toString());
    say("");
    check("every synced transfer is there", present.containsAll(synced));
    checkBalances(books);
    check(
        "all of epoch " + recovered + " and before survived",
        epochById.entrySet().stream()
            .allMatch(each -> each.getValue() > recovered || present.contains(each.getKey())));
    if (lost > 0) {
      check("the client's next sync reported the loss as LOST_UNSYNCED", warned);
    }
  }

  private static boolean syncReportsLoss(TxkvClient db) {
    try {
      db.sync();
      return false;
    } catch (TxkvException e) {
      if (e.code() != ErrorCode.LOST_UNSYNCED) {
        throw e;
      }
      return true;
    }
  }

  void sayWorkload() throws IOException {
    say(
        "%s threads move money between %s accounts. Each transfer also enqueues an audit record."
            .formatted(DemoTellers.THREADS, DemoBank.ACCOUNTS));
  }

  void checkBalances(DemoBank.Books books) throws IOException {
    check(
        "the total is unchanged: " + count(books.total()),
        books.total() == DemoBank.ACCOUNTS * DemoBank.OPENING_BALANCE);
    check("the audit queue explains every balance", books.explained());
  }

  void check(String claim, boolean holds) throws IOException {
    allHold &= holds;
    say((holds ? "ok     " : "WRONG  ") + claim);
  }

  void say(String line) throws IOException {
    console().println(line);
  }
}
