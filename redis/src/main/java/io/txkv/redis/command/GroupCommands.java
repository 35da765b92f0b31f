package io.txkv.redis.command;

import static io.txkv.redis.command.Flag.WRITE;

import io.txkv.redis.data.ConsumerGroup;
import io.txkv.redis.data.StreamId;
import io.txkv.redis.data.StreamValue;
import io.txkv.redis.data.Type;
import io.txkv.redis.resp.RedisError;

/** XGROUP. Each change saves the stream too, which wakes its blocked readers. */
final class GroupCommands {
  /** The options of CREATE and SETID. */
  private static final class Options {
    boolean createsStream;
    long entriesRead = ConsumerGroup.UNKNOWN;

    Options(Call call, boolean ofCreate) {
      for (int at = 5; at < call.count(); at++) {
        if (ofCreate && call.is(at, "mkstream")) {
          createsStream = true;
        } else if (call.is(at, "entriesread") && at + 1 < call.count()) {
          entriesRead = call.integer(++at);
          if (entriesRead < ConsumerGroup.UNKNOWN) {
            throw RedisError.of("value for ENTRIESREAD must be positive or -1");
          }
        } else {
          throw call.subcommandSyntax();
        }
      }
    }
  }

  private GroupCommands() {}

  static void addTo(CommandTable table) {
    table.group("stream");
    table.add("xgroup|create", -5, Keys.SECOND, GroupCommands::create, WRITE);
    table.add("xgroup|createconsumer", 5, Keys.SECOND, GroupCommands::createConsumer, WRITE);
    table.add("xgroup|delconsumer", 5, Keys.SECOND, GroupCommands::deleteConsumer, WRITE);
    table.add("xgroup|destroy", 4, Keys.SECOND, GroupCommands::destroy, WRITE);
    table.add("xgroup|setid", -5, Keys.SECOND, GroupCommands::setId, WRITE);
  }

  private static StreamValue stream(Call call) {
    StreamValue stream = call.find(2, StreamValue.class);
    if (stream == null) {
      throw RedisError.of(
          "The XGROUP subcommand requires the key to exist. Note that for CREATE you may want to"
              + " use the MKSTREAM option to create an empty stream automatically.");
    }
    return stream;
  }

  private static void create(Call call) {
    Options options = new Options(call, true);
    StreamValue stream =
        options.createsStream
            ? call.database().findOrNew(call.bytes(2), Type.STREAM, StreamValue.class)
            : stream(call);
    StreamId start = call.is(4, "$") ? stream.lastId() : Streams.id(call, 4);
    if (ConsumerGroup.find(stream, call.bytes(3)) != null) {
      throw new RedisError("BUSYGROUP Consumer Group name already exists");
    }
    place(call, ConsumerGroup.create(stream, call.bytes(3)), start, options);
  }

  private static void setId(Call call) {
    Options options = new Options(call, false);
    ConsumerGroup group = Streams.groupOfSubcommand(call, stream(call));
    StreamId start = call.is(4, "$") ? group.stream().lastId() : Streams.idOrExtreme(call, 4, 0);
    place(call, group, start, options);
  }

  private static void place(Call call, ConsumerGroup group, StreamId start, Options options) {
    group.lastDeliveredId = start;
    group.entriesRead = options.entriesRead;
    group.save();
    group.stream().save();
    call.reply().ok();
  }

  private static void destroy(Call call) {
    ConsumerGroup group = ConsumerGroup.find(stream(call), call.bytes(3));
    if (group != null) {
      group.destroy();
      group.stream().save();
    }
    call.reply().flag(group != null);
  }

  private static void createConsumer(Call call) {
    ConsumerGroup group = Streams.groupOfSubcommand(call, stream(call));
    boolean isNew = Streams.consumer(call, group, 4).isNew();
    if (isNew) {
      group.save();
    }
    call.reply().flag(isNew);
  }

  private static void deleteConsumer(Call call) {
    ConsumerGroup group = Streams.groupOfSubcommand(call, stream(call));
    ConsumerGroup.Consumer consumer = group.findConsumer(call.bytes(4));
    long pending = consumer == null ? 0 : consumer.pendingCount();
    if (consumer != null) {
      group.deleteConsumer(consumer);
      group.save();
    }
    call.reply().integer(pending);
  }
}
