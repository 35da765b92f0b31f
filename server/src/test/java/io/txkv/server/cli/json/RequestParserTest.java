package io.txkv.server.cli.json;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.txkv.client.ErrorCode;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RequestParserTest {
  private static final String PEEK = "{'op':'peek','queue':'q'}";

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          hello                                  | not valid JSON at column
          [1]                                    | must be one JSON object
          {'sync':true                           | the line ends inside its JSON object
          {'ops':[                               | the line ends inside its JSON object
          {'sync':true}{'sync':true}             | text follows the object
          {}                                     | needs 'ops'
          {'sync':'yes'}                         | 'sync' must be true or false
          {'sync':true,'sync':false}             | 'sync' is given twice
          {'ops':[],'ops':[]}                    | 'ops' is given twice
          {'ops':{}}                             | must be an array
          {'ops':[],'synch':true}                | unknown field 'synch'
          {'ops':[],'idempotency_key':''}        | cannot be empty
          {'sync':true,'idempotency_key':'k'}    | needs 'ops'
          {'ops':[],'\\u001b[2J':1}              | unknown field '\\x1b[2J'
          """)
  void aBadLineIsRefusedWithItsCause(String line, String cause) {
    BadJsonException refusal = refusal(line);
    assertThat(refusal).hasMessageContaining(cause);
    assertThat(refusal.code()).isEqualTo(ErrorCode.BAD_REQUEST);
    assertThat(refusal.op()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          7                                                           | must be an object
          {'op':'fetch'}                                              | unknown op 'fetch'
          {'op':'get','map':'m','kye':'k'}                            | 'key' is missing (found 'kye')
          {'op':'get','map':'m','key':'k','previous':true}            | unknown field 'previous' in get
          {'op':'get','map':'m','key':7}                              | 'key' must be a string
          {'op':'get','map':'m','key':null}                           | 'key' must be a string
          {'op':'get','map':'m','key':'\\ud800'}                      | half a surrogate pair
          {'op':'get','map':'\\ud800','key':'k'}                      | half a surrogate pair
          {'op':'get','map':'m','key_base64':'!'}                     | must be base64
          {'op':'get','map':'m','key':'k','key_base64':''}            | not both
          {'op':'put','map':'m','key':'k','value':{'a':[1]}}          | 'value' must be a string
          {'op':'put','map':'m','key':'k','value':'','value_from':0}  | not both
          {'op':'put','map':'m','key':'k','value':'','ttl_ms':0}      | at least 1
          {'op':'put','map':'m','key':'k','value_from':4294967296}    | at most 2147483647
          {'op':'add','map':'m','key':'k','delta':1.5}                | whole number
          {'op':'add','map':'m','key':'k','delta':'1'}                | without quotes
          {'op':'add','map':'m','key':'k','delta':9223372036854775808}| at most 64 bits
          {'op':'require','map':'m','key':'k'}                        | exactly one of
          {'op':'require','map':'m','key':'k','value':'','absent':true} | exactly one of
          {'op':'require','map':'m','key':'k','absent':false}         | can only be true
          {'op':'require','map':'m','key':'k','version':'latest'}     | a version from a result
          {'op':'scan','map':'m','limit':0}                           | at least 1
          {'op':'dequeue','queue':'q','wait_ms':-1}                   | at least 0
          {'op':'ack','queue':'q','lease':'mine'}                     | a lease from a dequeue
          {'op':'create','name':'n','type':'tree'}                    | rotating-skiplist
          """)
  void aBadOperationIsRefusedWithItsCauseAndIndex(String op, String cause) {
    BadJsonException refusal = refusal("{'ops':[" + PEEK + "," + op + "]}");
    assertThat(refusal).hasMessageContaining(cause);
    assertThat(refusal.op()).hasValue(1);
  }

  @Test
  void operationsAreCountedAsTheyAreRead() throws BadJsonException {
    String most = (PEEK + ",").repeat(99_999) + PEEK;
    assertThat(parse("{'ops':[" + most + "]}").ops()).hasSize(100_000);
    assertThat(refusal("{'ops':[" + most + "," + PEEK).code()).isEqualTo(ErrorCode.TOO_LARGE);
  }

  @Test
  void deepNestingIsRefusedWithoutRecursion() {
    assertThat(refusal("{'sync':" + "[".repeat(1_000_000))).hasMessageContaining("nesting");
  }

  @Test
  void aMangledLineGetsARequestOrARefusalOfOnePrintableLine() {
    String line =
        "{'ops':[{'op':'add','map':'m','key_base64':'/w==','delta':-3,'min':0},"
            + "{'op':'ack','queue':'q','lease':'00ff'}],'sync':true}";
    String alphabet = "{}[]',:\\u0-e. \0\033\u202e\ud800";
    Random random = new Random(1);
    int refused = 0;
    for (int round = 0; round < 5000; round++) {
      StringBuilder mangled = new StringBuilder(line);
      int at = random.nextInt(line.length());
      char noise = alphabet.charAt(random.nextInt(alphabet.length()));
      mangled.replace(at, at + random.nextInt(3), String.valueOf(noise));
      BadJsonException refusal = refusal(mangled.toString());
      if (refusal != null) {
        assertThat(refusal.getMessage()).as("%s", mangled).matches("[ -~]+");
        refused++;
      }
    }
    assertThat(refused).isBetween(2500, 4999);
  }

  private static Request parse(String line) throws BadJsonException {
    return RequestParser.parse(line.replace('\'', '"'));
  }

  private static BadJsonException refusal(String line) {
    return catchThrowableOfType(BadJsonException.class, () -> parse(line));
  }
}
