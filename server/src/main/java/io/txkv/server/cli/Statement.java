package io.txkv.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.client.Codec;
import io.txkv.server.text.Escapes;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.Stream;

/** One line of the shell: a verb, and as many arguments as the verb takes. */
record Statement(Verb verb, List<byte[]> arguments) {
  /** What the shell can do. */
  enum Verb {
    GET("MAP KEY", "show a value"),
    PUT("MAP KEY VALUE", "store a value"),
    REMOVE("MAP KEY", "remove a key"),
    ADD("MAP KEY DELTA", "add to a number (not in a transaction)"),
    TTL("MAP KEY", "show how long a key has left"),
    EXPIRE("MAP KEY TIME", "make a key expire after a time such as 30s, or never"),
    REMOVE_RANGE("MAP FROM TO", "remove the keys of an ordered map from FROM to just below TO"),
    SCAN("MAP [PREFIX]", "show the first entries (in a transaction, of ordered maps only)"),
    ENQUEUE("QUEUE VALUE", "append an item"),
    SCHEDULE("QUEUE VALUE DELAY", "add an item that is hidden for a time"),
    DEQUEUE("QUEUE", "take the next item"),
    PEEK("QUEUE", "show the next item"),
    LEASE(
        "QUEUE TIME [MAX_DELIVERIES] [DEAD_LETTER]", "lease the next item (not in a transaction)"),
    EXTEND("QUEUE LEASE TIME", "replace a lease with a new one (not in a transaction)"),
    RELEASE("QUEUE LEASE [DELAY]", "give a leased item back"),
    ACK("QUEUE LEASE", "remove a leased item for good"),
    SIZE("NAME", "count keys or items, as recently committed"),
    CREATE("NAME TYPE", "create a map or a queue (not in a transaction)"),
    DROP("NAME", "remove a map or a queue (not in a transaction)"),
    LIST("", "show the maps and queues"),
    STATUS("", "show the server's state"),
    BEGIN("", "start a transaction"),
    COMMIT("", "commit it, unless something it read has changed"),
    ABORT("", "discard it"),
    SYNC("", "wait until all committed so far is durable"),
    HELP("", "show this"),
    EXIT("", "leave, as do quit and Ctrl-D");

    @SuppressWarnings("ImmutableEnumChecker") // List.of is immutable.
    final List<String> parameters;

    final String purpose;

    Verb(String parameters, String purpose) {
      this.parameters = parameters.isEmpty() ? List.of() : List.of(parameters.split(" "));
      this.purpose = purpose;
    }

    String word() {
      return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    String usage() {
      return (word() + " " + String.join(" ", parameters)).strip();
    }
  }

  static Statement of(List<byte[]> words) {
    Verb verb = verb(words.get(0));
    int given = words.size() - 1;
    long required = verb.parameters.stream().filter(name -> !name.startsWith("[")).count();
    if (given < required || given > verb.parameters.size()) {
      String hint = given < required || required == 0 ? "" : " (quote what has spaces)";
      throw new Failure("usage: " + verb.usage() + hint);
    }
    return new Statement(verb, words.subList(1, words.size()));
  }

  static String help() {
    Table table = new Table();
    for (Verb verb : Verb.values()) {
      table.row(verb.usage(), verb.purpose);
    }
    return table + "\n\nQuotes keep spaces. Outside single quotes, \\n, \\t and \\xff are escapes.";
  }

  /** Returns an argument, which is empty if it is optional and was left out. */
  byte[] bytes(int index) {
    return index < arguments.size() ? arguments.get(index) : new byte[0];
  }

  String text(int index) {
    try {
      return Codec.UTF8.decode(bytes(index));
    } catch (IllegalArgumentException e) {
      throw new Failure(verb.parameters.get(index) + " must be text");
    }
  }

  /** Converts an argument. {@code form} is what the message calls the texts that convert. */
  <T> T parsed(int index, Function<String, T> parser, String form) {
    try {
      return parser.apply(text(index));
    } catch (IllegalArgumentException e) {
      String name = verb.parameters.get(index).replace("[", "").replace("]", "");
      throw new Failure(name + " must be " + form);
    }
  }

  private static Verb verb(byte[] word) {
    String text = new String(word, UTF_8).toLowerCase(Locale.ROOT);
    for (Verb verb : Verb.values()) {
      if (verb.word().equals(text) || (verb == Verb.EXIT && text.equals("quit"))) {
        return verb;
      }
    }
    String advice =
        Synonyms.of(text)
            .filter(meant -> Stream.of(Verb.values()).anyMatch(verb -> verb.word().equals(meant)))
            .map(meant -> "did you mean " + meant + "?")
            .orElse("try help");
    throw new Failure("unknown command '" + Escapes.bytes(word) + "'; " + advice);
  }
}
