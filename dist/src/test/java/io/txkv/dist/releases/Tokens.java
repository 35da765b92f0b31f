package io.txkv.dist.releases;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.Map;

/**
 * Pairs the opaque values of a recording, such as versions and leases, with those of this run. They
 * may differ, but each must stand for the same one throughout.
 */
final class Tokens {
  private final Map<Object, Object> actualByRecorded = new HashMap<>();

  void pair(Object recorded, Object actual) {
    if (actualByRecorded.containsKey(recorded)) {
      assertThat(actual).as("a token seen before").isEqualTo(actualByRecorded.get(recorded));
    } else {
      assertThat(actualByRecorded).as("the tokens before a new one").doesNotContainValue(actual);
      actualByRecorded.put(recorded, actual);
    }
  }

  Object actual(Object recorded) {
    return actualByRecorded.getOrDefault(recorded, recorded);
  }
}
