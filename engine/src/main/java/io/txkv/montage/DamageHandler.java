package io.txkv.montage;

/** Hears of damage, on any thread. If it returns, reading goes on with what is intact. */
@FunctionalInterface
public interface DamageHandler {
  /** Stops at the first damage. */
  DamageHandler REFUSE =
      damage -> {
        throw damage;
      };

  void found(DamageException damage) throws DamageException;
}
