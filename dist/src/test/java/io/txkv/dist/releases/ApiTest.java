package io.txkv.dist.releases;

import static org.assertj.core.api.Assertions.assertThat;

import japicmp.cmp.JApiCmpArchive;
import japicmp.cmp.JarArchiveComparator;
import japicmp.cmp.JarArchiveComparatorOptions;
import japicmp.model.AccessModifier;
import japicmp.model.JApiClass;
import japicmp.model.JApiCompatibility;
import japicmp.model.JApiCompatibilityChangeType;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import javassist.ClassPool;
import javassist.CtClass;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Compares today's classes with each release's public API, through japicmp. */
class ApiTest {
  @TempDir Path folder;

  @ParameterizedTest
  @MethodSource(Release.EACH)
  void programsWrittenAgainstTheReleaseStillCompileAndLink(Release release) throws IOException {
    assertThat(breaks(release, todaysClasses(release))).isEmpty();
  }

  @Test
  void aRemovedMethodAndARemovedClassAreFound() throws Exception {
    Release release = Release.all().get(0);
    Map<String, byte[]> classes = todaysClasses(release);
    CtClass client = new ClassPool(true).get("io.txkv.client.TxkvClient");
    client.removeMethod(client.getDeclaredMethod("ping"));
    classes.put("io/txkv/client/TxkvClient.class", client.toBytecode());
    classes.remove("io/txkv/store/Limits.class");
    assertThat(breaks(release, classes))
        .contains(
            "io.txkv.client.TxkvClient ping: METHOD_REMOVED",
            "io.txkv.store.Limits: CLASS_REMOVED");
  }

  private static Map<String, byte[]> todaysClasses(Release release) throws IOException {
    Map<String, byte[]> classes = new TreeMap<>();
    for (String name : Zips.read(release.file("api.jar")).keySet()) {
      try (InputStream in = ApiTest.class.getResourceAsStream("/" + name)) {
        if (in != null) {
          classes.put(name, in.readAllBytes());
        }
      }
    }
    return classes;
  }

  private List<String> breaks(Release release, Map<String, byte[]> classes) throws IOException {
    File before = release.file("api.jar").toFile();
    File now = Files.write(folder.resolve("now.jar"), Zips.of(classes)).toFile();
    JarArchiveComparatorOptions options = new JarArchiveComparatorOptions();
    options.setAccessModifier(AccessModifier.PROTECTED);
    options.setIncludeSynthetic(true); // the methods that a public class has from a hidden one
    options.setNoAnnotations(true);
    options.setClassPathMode(JarArchiveComparatorOptions.ClassPathMode.TWO_SEPARATE_CLASSPATHS);
    options.setOldClassPath(classPathAfter(before));
    options.setNewClassPath(classPathAfter(now));

    List<String> breaks = new ArrayList<>();
    for (JApiClass type :
        new JarArchiveComparator(options)
            .compare(new JApiCmpArchive(before, "before"), new JApiCmpArchive(now, "now"))) {
      if (type.getOldClass()
          .filter(old -> javassist.Modifier.isPublic(old.getModifiers()))
          .isEmpty()) {
        continue;
      }
      String name = type.getFullyQualifiedName();
      collect(type, name, type, breaks);
      collect(type, name + " superclass", type.getSuperclass(), breaks);
      type.getInterfaces()
          .forEach(it -> collect(type, name + " " + it.getFullyQualifiedName(), it, breaks));
      type.getConstructors().forEach(it -> collect(type, name + " constructor", it, breaks));
      type.getFields().forEach(it -> collect(type, name + " " + it.getName(), it, breaks));
      for (var method : type.getMethods()) {
        String where = name + " " + method.getName();
        collect(type, where, method, breaks);
        collect(type, where, method.getReturnType(), breaks);
        method.getParameters().forEach(it -> collect(type, where, it, breaks));
      }
    }
    return breaks;
  }

  private static void collect(
      JApiClass type, String where, JApiCompatibility element, List<String> breaks) {
    // No program implements a sealed interface, so a new method of one breaks none.
    boolean sealed =
        type.getOldClass().orElseThrow().getClassFile2().getAttribute("PermittedSubclasses")
            != null;
    for (var change : element.getCompatibilityChanges()) {
      JApiCompatibilityChangeType kind = change.getType();
      boolean harmless =
          switch (kind) {
            case METHOD_ADDED_TO_INTERFACE, METHOD_ABSTRACT_ADDED_IN_IMPLEMENTED_INTERFACE ->
                sealed;
            case METHOD_NEW_DEFAULT,
                METHOD_ABSTRACT_NOW_DEFAULT,
                METHOD_DEFAULT_ADDED_IN_IMPLEMENTED_INTERFACE ->
                true;
            default -> change.isBinaryCompatible() && change.isSourceCompatible();
          };
      if (!harmless) {
        breaks.add(where + ": " + kind);
      }
    }
  }

  private static List<String> classPathAfter(File first) {
    return List.of(
        (first + File.pathSeparator + System.getProperty("java.class.path"))
            .split(File.pathSeparator, -1));
  }
}
