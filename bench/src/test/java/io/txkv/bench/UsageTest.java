package io.txkv.bench;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class UsageTest {
  @ParameterizedTest
  @CsvSource({
    "engine --mix 2:1,         2, get:insert:remove",
    "engine --mix 0:0:0,       2, get:insert:remove",
    "engine --structure heap,  2, rotating-skiplist",
    "engine --threads 0,       2, --threads",
    "engine --seconds NaN,     2, --seconds",
    "engine --medium tape,     2, --medium",
    "engine --max-size 1MiB,   2, 256MiB",
    "engine --data pom.xml,    1, cannot make a directory",
    "server --vs memcached,    2, --vs",
    "server --pipeline 0,      2, --pipeline",
    "engine --structure btree --transient, 2, only in a store",
    "all --large-keys 10,      2, --large-keys",
    "all everything,           2, everything",
    "all --docs target,          1, performance.md does not exist",
  })
  void aMistakeGetsItsStatusAndNoStackTrace(String arguments, int status, String mention) {
    StringWriter err = new StringWriter();

    int actual = Main.parser().setErr(new PrintWriter(err, true)).execute(arguments.split(" "));

    assertThat(actual).isEqualTo(status);
    assertThat(err.toString()).startsWith("txkv-bench: ").contains(mention).doesNotContain("\tat ");
  }
}
