package io.txkv.torture.rig;

import io.txkv.client.StructureType;
import java.util.List;
import java.util.stream.Stream;

/** The types of map that a test spreads its data over. */
public final class MapTypes {
  /** All, so that transactions mix flat indexes with linked ones. */
  public static final List<StructureType> ALL =
      Stream.of(StructureType.values()).filter(type -> type != StructureType.QUEUE).toList();

  /** Those that also get runs of their own, in which every conflict falls on one index. */
  public static final List<StructureType> ALONE =
      List.of(StructureType.BTREE, StructureType.HASH, StructureType.MICHAEL_HASH);

  private MapTypes() {}
}
