package io.txkv.torture.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.server.cli.json.BadJsonException;
import io.txkv.server.cli.json.Dump;
import io.txkv.server.cli.json.RequestParser;
import io.txkv.server.text.TextInput;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.StringReader;
import java.util.List;

/**
 * The JSON Lines of {@code exec} and {@code import}: a bad line is refused, and reading goes on.
 */
final class JsonTarget {
  private static final int LONGEST_LINE_BYTES = 512;
  private static final String EXAMPLES =
      """
      {'ops':[{'op':'put','map':'m','key':'a','value':'é','ttl_ms':5,'previous':true}],'sync':true}
      {'ops':[{'op':'get','map':'m','key_base64':'/w=='},{'op':'enqueue','queue':'q','value_from':0}]}
      {'ops':[{'op':'add','map':'m','key':'a','delta':-3,'min':0,'max':9}],'idempotency_key':'k'}
      {'ops':[{'op':'insert','map':'m','key':'b','value_base64':'AA=='}]}
      {'ops':[{'op':'remove','map':'m','key':'b'},{'op':'peek','queue':'q'}]}
      {'ops':[{'op':'require','map':'m','key':'a','version':'5f3a41'}]}
      {'ops':[{'op':'require','map':'m','key':'a','absent':true}]}
      {'ops':[{'op':'scan','map':'m','from':'a','to':'z','prefix':'p','limit':3,'reverse':true}]}
      {'ops':[{'op':'dequeue','queue':'q','required':true,'wait_ms':1,'lease_ms':2}]}
      {'ops':[{'op':'create','name':'t','type':'bst'},{'op':'drop','name':'t'}]}
      {'format':'txkv-export','version':1}
      {'name':'stock','type':'skiplist'}
      {'map':'stock','key':'pears','value':'12','expires_at_ms':1800000000000}
      {'queue':'jobs','value_base64':'/wA=','deliveries':2}
      {'end':true}
      """;

  private JsonTarget() {}

  static List<byte[]> seeds() {
    return EXAMPLES.lines().map(line -> (line.replace('\'', '"') + "\n").getBytes(UTF_8)).toList();
  }

  static boolean test(byte[] input) throws IOException {
    boolean accepted = false;
    try (TextInput text = new TextInput(new ByteArrayInputStream(input), "x", LONGEST_LINE_BYTES)) {
      for (int reads = 0; reads <= input.length; reads++) {
        try {
          String line = text.readLine();
          if (line == null) {
            return accepted;
          }
          accepted |= isRequest(line);
          accepted |= isDumpLine(line);
        } catch (TextInput.BadLineException e) {
          refuse(e);
        } catch (IOException wholeFile) { // One that starts as a backup or an archive does, say.
          if (reads > 0) {
            throw wholeFile;
          }
          return refuse(wholeFile);
        }
      }
    }
    throw new AssertionError("there are more lines than bytes");
  }

  private static boolean isRequest(String line) {
    try {
      RequestParser.parse(line);
      return true;
    } catch (BadJsonException e) {
      return refuse(e);
    }
  }

  private static boolean isDumpLine(String line) {
    try {
      Dump.parse(new StringReader(line));
      return true;
    } catch (BadJsonException e) {
      return refuse(e);
    }
  }

  private static boolean refuse(Exception refusal) {
    if (refusal.getMessage() == null || refusal.getMessage().isBlank()) {
      throw new AssertionError("a refusal gives no reason", refusal);
    }
    return false;
  }
}
