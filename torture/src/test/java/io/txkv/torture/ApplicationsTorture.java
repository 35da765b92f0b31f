package io.txkv.torture;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.torture.rig.Command;
import io.txkv.torture.rig.Scale;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Builds and tests a user's Maven project, which has older releases of txkv's own libraries. */
class ApplicationsTorture {
  private static final Path APPLICATION = Command.ROOT.resolve("torture/src/test/application");

  /** A repository of this test's own. It is kept between runs for what it has downloaded. */
  private static final Path REPOSITORY = Command.ROOT.resolve("torture/target/repository");

  private static String version;

  /** Lays the libraries out as {@code make install} would. */
  @BeforeAll
  static void install() throws IOException {
    Matcher first =
        Pattern.compile("<version>(.*?)</version>")
            .matcher(Files.readString(Command.ROOT.resolve("pom.xml")));
    assertThat(first.find()).isTrue();
    version = first.group(1);
    install("parent", "pom", "pom.xml");
    for (String module : List.of("client", "testkit")) {
      install(module, "pom", module + "/pom.xml");
      install(module, "jar", module + "/target/txkv-" + module + ".jar");
    }
  }

  private static void install(String module, String type, String source) throws IOException {
    String artifact = "txkv-" + module;
    Path folder =
        Files.createDirectories(REPOSITORY.resolve("io/txkv/" + artifact + "/" + version));
    Files.write(
        folder.resolve(artifact + "-" + version + "." + type),
        Files.readAllBytes(Command.ROOT.resolve(source)));
  }

  @ParameterizedTest
  @CsvSource({"3.25.5, 5.9.3", "4.32.1, 6.0.0"})
  void neitherTheClientNorTheTestkitClashesWithItsLibraries(
      String protobuf, String junit, @TempDir Path project) throws Exception {
    Files.copy(APPLICATION.resolve("pom.xml"), project.resolve("pom.xml"));
    Path tests = Files.createDirectories(project.resolve("src/test/java"));
    Files.copy(APPLICATION.resolve("ApplicationTest.java"), tests.resolve("ApplicationTest.java"));
    ProcessBuilder maven =
        new ProcessBuilder(
            "mvn",
            "--batch-mode",
            "--no-transfer-progress",
            "-Dmaven.repo.local=" + REPOSITORY,
            "-Dtxkv.version=" + version,
            "-Dprotobuf.version=" + protobuf,
            "-Djunit.version=" + junit,
            "-DargLine=-XX:TieredStopAtLevel=1",
            "test");
    maven.environment().merge("MAVEN_OPTS", " -XX:TieredStopAtLevel=1", String::concat);

    assertThat(Command.run(maven.directory(project.toFile())).orFail())
        .contains("Tests run: 2, Failures: 0, Errors: 0, Skipped: 0");
    Scale.report("applications built with their own protobuf and Netty", 1);
  }
}
