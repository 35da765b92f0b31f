package io.txkv.server.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.txkv.proto.BackupEnd;
import io.txkv.proto.BackupEvent;
import io.txkv.proto.BackupStart;
import io.txkv.proto.Frames;
import io.txkv.proto.Protocol;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import io.txkv.proto.Welcome;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class GarbledBackupTest {
  @Test
  void anImageThatArrivesDamagedDoesNotReplaceTheEarlierOne(@TempDir Path directory)
      throws IOException {
    byte[] image;
    try (CliServer real = new CliServer(directory.resolve("data"))) {
      real.cli().ok("put", "m", "k", "a value that is long enough to be the middle of the image");
      image = real.cli().ok("backup", "-").bytes();
    }
    Path file = directory.resolve("image");
    try (ServerSocket listener = new ServerSocket(0, 4, InetAddress.getLoopbackAddress())) {
      new Thread(() -> acceptAll(listener, image)).start();
      Cli cli = Cli.WITHOUT_SERVER.with("TXKV_SERVER", "127.0.0.1:" + listener.getLocalPort());
      cli.ok("backup", file);
      byte[] earlier = Files.readAllBytes(file);

      image[image.length / 2] ^= 1;

      cli.run("backup", file).failedWith(1, "checksum");
      assertThat(file).hasBinaryContent(earlier);
    }
  }

  private static void acceptAll(ServerSocket listener, byte[] image) {
    try {
      while (true) {
        Socket socket = listener.accept();
        new Thread(() -> serve(socket, image)).start();
      }
    } catch (IOException closed) {
      // The test is over.
    }
  }

  private static void serve(Socket socket, byte[] image) {
    try (socket) {
      while (true) {
        Request request =
            Request.parseFrom(Frames.read(socket.getInputStream(), Protocol.MAX_FRAME_BYTES));
        for (Reply.Builder reply : replies(request, image)) {
          socket.getOutputStream().write(Frames.encode(reply.setId(request.getId()).build()));
        }
      }
    } catch (IOException closed) {
      // The command is done.
    }
  }

  private static List<Reply.Builder> replies(Request request, byte[] image) {
    if (request.hasHello()) {
      return List.of(Reply.newBuilder().setWelcome(Welcome.getDefaultInstance()));
    } else if (!request.hasBackup()) {
      return List.of(Reply.newBuilder());
    }
    return List.of(
        event(BackupEvent.newBuilder().setStart(BackupStart.getDefaultInstance())),
        event(BackupEvent.newBuilder().setChunk(ByteString.copyFrom(image))),
        event(BackupEvent.newBuilder().setEnd(BackupEnd.getDefaultInstance())));
  }

  private static Reply.Builder event(BackupEvent.Builder event) {
    return Reply.newBuilder().setBackup(event);
  }
}
