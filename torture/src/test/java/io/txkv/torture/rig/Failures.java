package io.txkv.torture.rig;

import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import io.txkv.client.ErrorCode;
import io.txkv.client.TxkvException;
import java.util.List;

/** Tells the failures that a test expects from those that it must not hide. */
public final class Failures {
  private Failures() {}

  /** Runs a call and returns whether it succeeded. It may fail only with one of these codes. */
  public static boolean succeeds(Runnable call, ErrorCode... tolerated) {
    try {
      call.run();
      return true;
    } catch (TxkvException e) {
      if (List.of(tolerated).contains(e.code())) {
        return false;
      }
      throw e;
    }
  }

  /** Asserts that a call fails with this code. */
  public static void assertFails(ErrorCode code, Runnable call) {
    assertThatExceptionOfType(TxkvException.class)
        .isThrownBy(call::run)
        .extracting(TxkvException::code)
        .isEqualTo(code);
  }
}
