package io.txkv.redis.differential;

import io.txkv.redis.Resp;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * What changed between Redis 7.0, which Debian 12 has, and 7.2, which txkv follows. Against a Redis
 * 7.2 none of this is used.
 */
final class Release70 {
  /** The start of an error of 7.2, and of what 7.0 says in its place. */
  private static final Map<String, String> REWORDED =
      Map.of(
          "ERR Unbalanced 'xread",
          "ERR Unbalanced XREAD list",
          "ERR timeout is out of range",
          "ERR timeout is negative");

  private Release70() {}

  /** Returns whether 7.0 lacks the command or treats it differently, so that it is not sent. */
  static boolean differsOn(String name, List<String> arguments) {
    return switch (name) {
      case "client|no-touch", "client|setinfo", "waitaof" -> true;
      case "zrank", "zrevrank" -> arguments.size() > 3;
      case "command|getkeys" -> arguments.size() == 3;
      // Only 7.2 refuses an id below a deleted entry's, and this one is above them.
      case "xsetid" -> arguments.size() > 2 && !arguments.get(2).equals("9-1000");
      default -> false;
    };
  }

  static boolean isReworded(Resp ours, Resp theirs) {
    return REWORDED.entrySet().stream()
        .anyMatch(
            pair ->
                ours.toString().startsWith(pair.getKey())
                    && theirs.toString().startsWith(pair.getValue()));
  }

  /**
   * Removes what 7.2 added to XINFO; the lag, which 7.0 gets wrong after trimming; and what shows
   * consumers without entries, which 7.0 creates later.
   */
  static Resp withoutNewFields(Resp reply) {
    if (reply.items() == null) {
      return reply;
    }
    List<Resp> items = new ArrayList<>();
    for (int i = 0; i < reply.items().size(); i++) {
      if (reply.get(i).toString().matches("inactive|active-time|entries-read|lag|consumers")) {
        i++;
      } else if (!reply.get(i).toString().matches("(?s)\\[name, [^,]*, pending, 0, idle, .*")) {
        items.add(withoutNewFields(reply.get(i)));
      }
    }
    return new Resp(reply.type(), null, items);
  }
}
