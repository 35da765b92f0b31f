package io.txkv.server.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class UsageTest {
  private static final Cli CLI = Cli.WITHOUT_SERVER;

  static Set<String> commands() {
    return commandsModelledFor("");
  }

  @ParameterizedTest
  @MethodSource("commands")
  void everyCommandHasHelpWithAnExample(String command) {
    String help = CLI.ok(command, "--help").out();
    assertThat(help).containsPattern("(?s)Examples?:.*txkv " + command);
    assertThat(CLI.ok("help", command).out()).isEqualTo(help);
  }

  @Test
  void onlyTheChosenCommandIsModelled() {
    assertThat(commandsModelledFor("get")).containsExactly("get");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          stauts                          | Did you mean status
          set m k v                       | Did you mean put?
          del m k                         | Did you mean remove?
          get m                           | Missing required parameter: 'KEY'
          get m k extra                   | 'extra'
          get m k --sever x               | Did you mean --server
          get m k --server a:b:c          | HOST:PORT
          get m ! --base64                | '!' is not base64
          get m \ufffd                    | not text in this locale
          put m k                         | either VALUE or --file
          put m k v --ttl 5               | a time with its unit
          put m k v --ttl 0s              | from 1ms
          put m k v --idempotency-key=    | cannot be empty
          add m k lots                    | 'lots'
          cluster                         | status, add and remove
          cluster add d                   | ID=HOST:PORT
          create n                        | --type
          create n --type tree            | rotating-skiplist
          scan m --limit 0                | at least 1
          ack q mine                      | 'mine' is not a lease
          watch m --resume latest         | not a token
          watch m --resume 1 --snapshot   | not both
          sync --server a --client-cert c | go together
          """)
  void wrongUsageGetsItsCauseAndStatusTwo(String line, String cause) {
    assertThat(CLI.run((Object[]) line.split(" ")).failedWith(2, cause).out()).isEmpty();
  }

  @Test
  void noCommandIsWrongUsageAndListsTheCommands() {
    CLI.run().failedWith(2, "enqueue");
  }

  @Test
  void bashCompletesCommandsOptionsAndTypes(@TempDir Path directory) throws IOException {
    Path script = Files.write(directory.resolve("txkv"), CLI.ok("completion", "bash").bytes());
    assertThat(complete(script, "txkv de")).contains("dequeue", "demo");
    assertThat(complete(script, "txkv put --tt")).containsExactly("--ttl");
    assertThat(complete(script, "txkv create n --type rot")).containsExactly("rotating-skiplist");
  }

  private static List<String> complete(Path script, String line) throws IOException {
    String program =
        "source \"$0\"; COMP_LINE=$1; COMP_WORDS=($1); COMP_CWORD=$((${#COMP_WORDS[@]} - 1));"
            + " _complete_txkv; printf '%s\\n' \"${COMPREPLY[@]}\"";
    Process bash = new ProcessBuilder("bash", "-c", program, script.toString(), line).start();
    return bash.inputReader().lines().toList();
  }

  private static Set<String> commandsModelledFor(String chosen) {
    Console console = new Console(System.in, System.out, System.err, Map.of(), false, false, false);
    return Main.parser(console, chosen).getSubcommands().keySet();
  }
}
