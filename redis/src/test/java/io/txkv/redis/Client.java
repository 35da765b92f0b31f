package io.txkv.redis;

import io.txkv.redis.resp.Latin1;
import java.util.Arrays;
import java.util.List;

/** A connection to txkv or to Redis. Strings stand for bytes in ISO 8859-1. */
public interface Client extends AutoCloseable {
  void write(byte[] bytes);

  /** Waits for the next reply or message. */
  Resp read();

  @Override
  void close();

  static byte[] encode(List<String> arguments) {
    StringBuilder request = new StringBuilder("*" + arguments.size() + "\r\n");
    for (String argument : arguments) {
      request.append('$').append(argument.length()).append("\r\n").append(argument).append("\r\n");
    }
    return Latin1.bytes(request.toString());
  }

  /** Sends a command whose arguments are separated by spaces. */
  default void send(String line) {
    write(encode(Arrays.asList(line.split(" ", -1))));
  }

  default Resp call(List<String> arguments) {
    write(encode(arguments));
    return read();
  }

  default Resp call(String line) {
    send(line);
    return read();
  }

  /** Sends commands, and returns the last reply as text. */
  default String run(String... lines) {
    String last = null;
    for (String line : lines) {
      last = call(line).toString();
    }
    return last;
  }
}
