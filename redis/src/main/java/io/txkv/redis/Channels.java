package io.txkv.redis;

import io.txkv.redis.command.Glob;
import io.txkv.redis.resp.Latin1;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Who subscribes to what. It is thread-safe. Messages are not stored. */
final class Channels {
  /** The kinds of subscription, each with names of its own. */
  enum Kind {
    CHANNEL(""),
    PATTERN("p"),
    SHARD_CHANNEL("s");

    /** What the names of its commands and messages start with. */
    final String prefix;

    Kind(String prefix) {
      this.prefix = prefix;
    }
  }

  /** A subscriber that a message goes to, and the name under which it subscribed. */
  record Recipient(Subscriber subscriber, Kind kind, String name) {}

  private record Topic(@Nullable Glob pattern, Set<Subscriber> subscribers) {}

  private final Map<String, Topic> channels = new ConcurrentHashMap<>();
  private final Map<String, Topic> patterns = new ConcurrentHashMap<>();
  private final Map<String, Topic> shardChannels = new ConcurrentHashMap<>();

  void subscribe(Kind kind, String name, Subscriber subscriber) {
    Glob pattern = kind == Kind.PATTERN ? new Glob(Latin1.bytes(name)) : null;
    topicsOf(kind)
        .compute(
            name,
            (unused, present) -> {
              Topic topic =
                  present != null ? present : new Topic(pattern, ConcurrentHashMap.newKeySet(1));
              topic.subscribers.add(subscriber);
              return topic;
            });
  }

  void unsubscribe(Kind kind, String name, Subscriber subscriber) {
    topicsOf(kind)
        .computeIfPresent(
            name,
            (unused, topic) ->
                topic.subscribers.remove(subscriber) && topic.subscribers.isEmpty() ? null : topic);
  }

  /** Returns the names that have subscribers. */
  Set<String> names(Kind kind) {
    return topicsOf(kind).keySet();
  }

  int subscriberCount(Kind kind, String name) {
    Topic topic = topicsOf(kind).get(name);
    return topic == null ? 0 : topic.subscribers.size();
  }

  /** Returns who gets a message on a channel or a shard channel. */
  List<Recipient> recipients(Kind kind, byte[] channel) {
    List<Recipient> recipients = new ArrayList<>();
    String name = Latin1.text(channel);
    add(recipients, kind, name, topicsOf(kind).get(name));
    if (kind == Kind.CHANNEL) {
      topicsOf(Kind.PATTERN)
          .forEach(
              (pattern, topic) -> {
                if (topic.pattern != null && topic.pattern.matches(channel)) {
                  add(recipients, Kind.PATTERN, pattern, topic);
                }
              });
    }
    return recipients;
  }

  private static void add(
      List<Recipient> recipients, Kind kind, String name, @Nullable Topic topic) {
    if (topic != null) {
      topic.subscribers.forEach(
          subscriber -> recipients.add(new Recipient(subscriber, kind, name)));
    }
  }

  private Map<String, Topic> topicsOf(Kind kind) {
    return switch (kind) {
      case CHANNEL -> channels;
      case PATTERN -> patterns;
      case SHARD_CHANNEL -> shardChannels;
    };
  }
}
