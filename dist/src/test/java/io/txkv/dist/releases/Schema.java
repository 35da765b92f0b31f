package io.txkv.dist.releases;

import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.Descriptors.DescriptorValidationException;
import com.google.protobuf.Descriptors.FileDescriptor;
import com.google.protobuf.DynamicMessage;
import com.google.protobuf.Message;
import com.google.protobuf.TextFormat;
import java.io.IOException;

/** The protocol's messages as a client of one release knows them. */
record Schema(FileDescriptor file) {
  static Schema parse(byte[] descriptor) throws IOException {
    try {
      return new Schema(
          FileDescriptor.buildFrom(
              FileDescriptorProto.parseFrom(descriptor), new FileDescriptor[0]));
    } catch (DescriptorValidationException e) {
      throw new IOException(e);
    }
  }

  /** Returns a field of a message, by name. */
  static Object field(Message message, String name) {
    return message.getField(message.getDescriptorForType().findFieldByName(name));
  }

  Message request(String text) throws IOException {
    Message.Builder request = DynamicMessage.newBuilder(file.findMessageTypeByName("Request"));
    TextFormat.merge(text, request);
    return request.build();
  }

  Message request(byte[] bytes) throws IOException {
    return DynamicMessage.parseFrom(file.findMessageTypeByName("Request"), bytes);
  }

  Message reply(byte[] bytes) throws IOException {
    return DynamicMessage.parseFrom(file.findMessageTypeByName("Reply"), bytes);
  }
}
