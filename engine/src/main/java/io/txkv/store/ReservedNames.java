package io.txkv.store;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.txkv.montage.Payload;
import org.jspecify.annotations.Nullable;

/**
 * The names of the maps that {@link DirectStore} serves. Such a name is an ASCII label, padded in
 * front with NULs to one byte more than {@link Limits#NAME_BYTES}. Every release has refused names
 * that long, so no user's structure has one, and no user's operation can reach one.
 */
@Internal
public final class ReservedNames {
  private static final int LENGTH = Limits.NAME_BYTES + 1;

  private ReservedNames() {}

  /** Returns whether a structure with this name belongs to txkv and not to a user. */
  public static boolean isReserved(String name) {
    return name.length() == LENGTH && name.charAt(0) == 0;
  }

  /** Returns the readable part of a reserved name. */
  public static String labelOf(String name) {
    return name.substring(name.lastIndexOf(0) + 1);
  }

  static String of(String label) {
    return "\0".repeat(LENGTH - label.length()) + label;
  }

  /** Finds a structure as {@link Attempt#find} does, but takes a reserved name too. */
  static @Nullable Structure findAny(Attempt attempt, String name) {
    if (!isReserved(name)) {
      return attempt.find(name);
    }
    Catalog catalog = attempt.engine.catalog;
    Payload entry = catalog.definitions.get(attempt, name.getBytes(US_ASCII));
    // If a drop has just unregistered the structure, this attempt's read will fail validation.
    return entry == null ? null : catalog.withId(Definition.idIn(attempt.valueOf(entry)));
  }
}
