package io.txkv.server.cli.redis;

import io.txkv.redis.Host;
import io.txkv.redis.RedisService;
import io.txkv.redis.ServerFacts;
import io.txkv.redis.Session;
import io.txkv.redis.Step;
import io.txkv.redis.command.Right;
import io.txkv.store.HostedStore;
import io.txkv.store.Images;
import io.txkv.store.StoreOptions;
import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Answers commands from a restored backup image, inside this process and without a port. */
public final class ImageLink extends InputStream implements Host {
  private final HostedStore store;
  private final RedisService service;
  private final Session session;
  private final ByteArrayOutputStream sent = new ByteArrayOutputStream();
  private byte[] input = {};
  private int parsed;
  private Step step = Step.IDLE;
  private InputStream replies = InputStream.nullInputStream();

  private ImageLink(HostedStore store) {
    this.store = store;
    this.service = RedisService.open(store, new ServerFacts("", 0, false, 1));
    this.session = service.connect(this);
  }

  /** Restores an image into a new directory, which the caller deletes after closing the link. */
  public static Link open(Path image, Path directory) throws IOException {
    StoreOptions options =
        StoreOptions.builder().maxSizeBytes((1L << 30) + 8 * Files.size(image)).build();
    try (InputStream in = new BufferedInputStream(Files.newInputStream(image))) {
      Images.restore(in, directory, options);
    }
    ImageLink host = new ImageLink(HostedStore.open(directory, options));
    return new Link("the image", host, host.sent);
  }

  @Override
  public int read() throws IOException {
    return fill().read();
  }

  @Override
  public int read(byte[] target, int offset, int length) throws IOException {
    return fill().read(target, offset, length);
  }

  private InputStream fill() throws IOException {
    while (replies.available() == 0) {
      if (step == Step.IDLE && parsed == input.length) {
        input = sent.toByteArray();
        parsed = 0;
        sent.reset();
      }
      if (input.length == 0 || step == Step.CLOSE) {
        break;
      }
      parsed = session.parse(input, parsed, input.length, Long.MAX_VALUE);
      step = session.run(true);
      session.drainReplies(
          (bytes, offset, length) ->
              replies =
                  new ByteArrayInputStream(Arrays.copyOfRange(bytes, offset, offset + length)));
    }
    return replies;
  }

  @Override
  public void close() {
    session.close();
    service.close();
    store.close();
  }

  @Override
  public Right right() {
    return Right.READ;
  }

  @Override
  public @Nullable String authenticate(byte[] token) {
    return null;
  }

  @Override
  public void logOut() {}

  @Override
  public void wake() {}

  @Override
  public void disconnect(String reason) {}

  @Override
  public String remoteAddress() {
    return "";
  }

  @Override
  public String localAddress() {
    return "";
  }
}
