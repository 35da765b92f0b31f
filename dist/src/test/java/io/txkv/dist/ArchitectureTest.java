package io.txkv.dist;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.library.dependencies.SliceAssignment;
import com.tngtech.archunit.library.dependencies.SliceIdentifier;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.NullMarked;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Holds the directions of the dependencies between packages. */
class ArchitectureTest {
  private static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .withImportOption(location -> !location.contains("/test/"))
          .importPackages("io.txkv");

  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "io.txkv.pmem,       org.slf4j com.intel.pmem.llpl jnr.ffi com.kenai.jffi",
    "io.txkv.medley,     org.slf4j",
    "io.txkv.structures, org.slf4j io.txkv.medley",
    "io.txkv.index,      io.txkv.medley",
    "io.txkv.montage,    org.slf4j io.txkv.medley io.txkv.index io.txkv.pmem",
    "io.txkv.store,      org.slf4j io.txkv.medley io.txkv.structures io.txkv.index io.txkv.pmem"
        + " io.txkv.montage",
    "io.txkv.proto,      com.google.protobuf",
    "io.txkv.client,     com.google.protobuf io.txkv.proto io.txkv.shaded",
  })
  void aLibraryUsesOnlyTheJdkAndWhatLiesBelowIt(String library, String below) {
    classes()
        .that()
        .resideInAPackage(library + "..")
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(packages(below + " java javax org.jspecify " + library))
        .check(PRODUCT);
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "io.txkv.server.net,     io.txkv.store io.txkv.server.backend io.txkv.server.session",
    "io.txkv.server.session, io.netty",
  })
  void connectionsAndSessionsKnowNoWireFormat(String layer, String alsoBarred) {
    String formats =
        "com.google.protobuf io.txkv.proto io.txkv.server.wire io.txkv.server.protocol"
            + " io.txkv.server.resp io.txkv.redis";
    noClasses()
        .that()
        .resideInAPackage(layer)
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(packages(formats + " " + alsoBarred))
        .check(PRODUCT);
  }

  @Test
  void theNetworksSourceFilesFormNoCycle() {
    SliceAssignment files =
        new SliceAssignment() {
          @Override
          public SliceIdentifier getIdentifierOf(JavaClass type) {
            return type.getPackageName().matches("io.txkv.server.(net|session|protocol|resp)")
                ? SliceIdentifier.of(type.getName().replaceFirst("\\$.*", ""))
                : SliceIdentifier.ignore();
          }

          @Override
          public String getDescription() {
            return "the network's source files";
          }
        };
    slices().assignedFrom(files).should().beFreeOfCycles().check(PRODUCT);
  }

  @Test
  void oneClassNamesLlpl() {
    noClasses()
        .that()
        .doNotHaveFullyQualifiedName("io.txkv.pmem.LlplMapping")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("com.intel..")
        .check(PRODUCT);
  }

  @Test
  void theClientsPublicSignaturesHideProtobufAndNetty() {
    List<String> signatures =
        PRODUCT.stream()
            .filter(type -> type.getPackageName().startsWith("io.txkv.client"))
            .filter(ArchitectureTest::isExported)
            .flatMap(type -> signatures(type.reflect()))
            .toList();
    assertThat(signatures)
        .isNotEmpty()
        .noneMatch(
            text -> text.matches(".*(com.google.protobuf|io.netty|io.txkv.(proto|shaded)).*"));
  }

  @Test
  void everyHandWrittenPackageIsNullMarked() {
    assertThat(PRODUCT.stream().map(JavaClass::getPackage).distinct())
        .filteredOn(each -> !each.getName().matches("io\\.txkv\\.(proto|shaded)\\..*"))
        .allMatch(each -> each.isAnnotatedWith(NullMarked.class));
  }

  private static String[] packages(String names) {
    return Arrays.stream(names.split(" ", -1)).map(name -> name + "..").toArray(String[]::new);
  }

  private static boolean isExported(JavaClass type) {
    return type.getModifiers().contains(JavaModifier.PUBLIC)
        && type.getEnclosingClass().map(ArchitectureTest::isExported).orElse(true);
  }

  private static Stream<String> signatures(Class<?> type) {
    Stream<String> members =
        Stream.<Member[]>of(
                type.getDeclaredConstructors(), type.getDeclaredMethods(), type.getDeclaredFields())
            .flatMap(Arrays::stream)
            .filter(member -> (member.getModifiers() & (Modifier.PUBLIC | Modifier.PROTECTED)) != 0)
            .map(
                m ->
                    m instanceof Field f
                        ? f.toGenericString()
                        : ((Executable) m).toGenericString());
    String supertypes = type.getGenericSuperclass() + Arrays.toString(type.getGenericInterfaces());
    return Stream.concat(Stream.of(type.toGenericString() + " extends " + supertypes), members);
  }
}
