package io.txkv.torture.history;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.torture.history.Txn.Outcome;
import io.txkv.torture.rig.ServerProcess;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;

/**
 * A Redis client that reads a few registers and overwrites some of them, as one transaction: a
 * MULTI block, a script, or reads under WATCH and then a block. A register is kept in each type.
 */
final class RedisActor implements AutoCloseable {
  /** The commands that read a register, and that write the value which follows them. */
  private record Register(String read, List<String> writes) {
    String key() {
      return read.split(" ", -1)[1];
    }
  }

  private static final List<Register> REGISTERS =
      List.of(
          new Register("get a", List.of("set a %d")),
          new Register("get b", List.of("del b", "append b %d")),
          new Register("hget h x", List.of("hset h x %d")),
          new Register("hget h y", List.of("hset h y %d")),
          new Register("lindex l -1", List.of("rpush l %d", "ltrim l -3 -1")),
          new Register("zscore z m", List.of("zadd z %d m")),
          new Register("srandmember s", List.of("del s", "sadd s %d")));

  private final Socket socket;
  private final BufferedReader in;
  private final History history;
  private final Random random;

  RedisActor(int port, History history, long seed) throws IOException {
    this.socket = new Socket(InetAddress.getLoopbackAddress(), port);
    this.in = new BufferedReader(new InputStreamReader(socket.getInputStream(), US_ASCII));
    this.history = history;
    this.random = new Random(seed);
    socket.setTcpNoDelay(true);
    socket.setSoTimeout((int) ServerProcess.PATIENCE.toMillis());
  }

  /** Runs a transaction, and returns whether it committed. */
  boolean step() throws IOException {
    List<Register> chosen = new ArrayList<>(REGISTERS);
    Collections.shuffle(chosen, random);
    List<Register> read = chosen.subList(0, 1 + random.nextInt(3));
    List<Register> written = read.subList(0, random.nextInt(read.size() + 1));
    Txn txn = history.begin();
    List<String> reads = read.stream().map(Register::read).toList();
    List<String> writes =
        written.stream()
            .flatMap(one -> one.writes.stream())
            .map(write -> write.formatted(txn.id))
            .toList();
    List<String> values =
        switch (random.nextInt(3)) {
          case 0 -> exec(concat(reads, writes));
          case 1 -> eval(concat(reads, writes));
          default -> watchThenExec(read, reads, writes);
        };
    for (int i = 0; i < read.size() && !values.isEmpty(); i++) {
      txn.read(read.get(i).read, Integer.parseInt(values.get(i)));
    }
    written.forEach(register -> txn.write(register.read));
    history.end(txn, values.isEmpty() ? Outcome.FAILED : Outcome.COMMITTED);
    if (!values.isEmpty() && !written.isEmpty()) {
      history.foundInStore(txn);
    }
    return !values.isEmpty();
  }

  private List<String> watchThenExec(List<Register> read, List<String> reads, List<String> writes)
      throws IOException {
    call(List.of("watch " + String.join(" ", read.stream().map(Register::key).toList())));
    List<String> values = call(reads);
    return exec(concat(writes, List.of("ping"))).isEmpty() ? List.of() : values;
  }

  private List<String> exec(List<String> commands) throws IOException {
    List<String> replies = call(concat(concat(List.of("multi"), commands), List.of("exec")));
    return replies.subList(1 + commands.size(), replies.size());
  }

  private List<String> eval(List<String> commands) throws IOException {
    List<String> calls =
        commands.stream().map(one -> "redis.call('" + one.replace(" ", "','") + "')").toList();
    return call(List.of("eval \"return {" + String.join(",", calls) + "}\" 0"));
  }

  /**
   * Returns the replies' scalars. A missing value is the initial version, and a null array is none.
   */
  private List<String> call(List<String> commands) throws IOException {
    socket.getOutputStream().write((String.join("\r\n", commands) + "\r\n").getBytes(US_ASCII));
    List<String> scalars = new ArrayList<>();
    for (int left = commands.size(); left > 0; left--) {
      String line = in.readLine();
      assertThat(line).isNotNull().doesNotStartWith("-");
      if (line.startsWith("*")) {
        left += Math.max(0, Integer.parseInt(line.substring(1)));
      } else if (line.equals("$-1")) {
        scalars.add(Integer.toString(Txn.INITIAL));
      } else {
        scalars.add(line.startsWith("$") ? in.readLine() : line.substring(1));
      }
    }
    return scalars;
  }

  private static List<String> concat(List<String> first, List<String> second) {
    List<String> both = new ArrayList<>(first);
    both.addAll(second);
    return both;
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
