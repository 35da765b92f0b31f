package io.txkv.server.wire;

import io.txkv.store.StructureType;
import org.jspecify.annotations.Nullable;

/** Converts between the engine's types of structure and the protocol's. */
public final class StructureTypes {
  private StructureTypes() {}

  /** Returns the type to show to a client of that protocol revision. */
  public static io.txkv.proto.StructureType toWire(StructureType type, int revision) {
    return toWire(revision == 0 ? type.inFirstRelease() : type);
  }

  /** Returns the protocol's name for a type. */
  public static io.txkv.proto.StructureType toWire(StructureType type) {
    return io.txkv.proto.StructureType.valueOf("STRUCTURE_TYPE_" + type.name());
  }

  static @Nullable StructureType fromWire(int number) {
    for (StructureType type : StructureType.values()) {
      if (toWire(type).getNumber() == number) {
        return type;
      }
    }
    return null;
  }
}
