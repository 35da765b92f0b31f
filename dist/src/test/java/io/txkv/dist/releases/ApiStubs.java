package io.txkv.dist.releases;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import javassist.CannotCompileException;
import javassist.ClassPool;
import javassist.CtBehavior;
import javassist.CtClass;
import javassist.CtConstructor;
import javassist.CtField;
import javassist.CtMember;
import javassist.CtMethod;
import javassist.Modifier;
import javassist.NotFoundException;

/** Describes a release's public API as class files that have signatures and no code. */
final class ApiStubs {
  private static final String INTERNAL = "io.txkv.store.Internal";
  private static final String API =
      "io/txkv/((client|testkit|store|medley|structures)/[\\w$]+|server/TxkvServer)\\.class";

  /** Their Javadoc says that they are public only for the store. */
  private static final Set<String> EXEMPT =
      Set.of(
          INTERNAL,
          "io.txkv.structures.HashIndex",
          "io.txkv.structures.HashNode",
          "io.txkv.structures.Lookahead",
          "io.txkv.structures.Probes",
          "io.txkv.structures.RadixSort");

  private ApiStubs() {}

  /** Returns the stubs of the API in {@code jars}, which must include their dependencies. */
  static SortedMap<String, byte[]> of(List<Path> jars)
      throws IOException, NotFoundException, CannotCompileException {
    ClassPool pool = new ClassPool();
    for (Path jar : jars) {
      pool.appendClassPath(jar.toString());
    }
    pool.appendSystemPath();
    SortedMap<String, CtClass> types = new TreeMap<>();
    for (Path jar : jars) {
      for (String file : Zips.read(jar).keySet()) {
        if (file.matches(API)) {
          CtClass type = pool.get(file.replace(".class", "").replace('/', '.'));
          if (isApi(type)) {
            // A hidden superclass can declare public methods.
            for (; type.getName().startsWith("io.txkv."); type = type.getSuperclass()) {
              types.put(type.getName().replace('.', '/') + ".class", type);
            }
          }
        }
      }
    }
    SortedMap<String, byte[]> stubs = new TreeMap<>();
    for (var type : types.entrySet()) {
      stubs.put(type.getKey(), strip(type.getValue()));
    }
    return stubs;
  }

  private static boolean isApi(CtClass type) throws NotFoundException {
    return isVisible(type.getModifiers())
        && !type.hasAnnotation(INTERNAL)
        && !EXEMPT.contains(type.getName())
        && (type.getDeclaringClass() == null || isApi(type.getDeclaringClass()));
  }

  private static boolean isApi(CtMember member) {
    return isVisible(member.getModifiers())
        && !member.hasAnnotation(INTERNAL)
        && EXEMPT.stream().noneMatch(member.getSignature().replace('/', '.')::contains);
  }

  private static boolean isVisible(int modifiers) {
    return Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers);
  }

  private static byte[] strip(CtClass type)
      throws IOException, NotFoundException, CannotCompileException {
    for (CtField field : type.getDeclaredFields()) {
      if (!isApi(field)) {
        type.removeField(field);
      }
    }
    for (CtBehavior behavior : type.getDeclaredBehaviors()) {
      if (isApi(behavior)) {
        behavior.getMethodInfo().removeCodeAttribute();
      } else if (behavior instanceof CtMethod method) {
        type.removeMethod(method);
      } else {
        type.removeConstructor((CtConstructor) behavior);
      }
    }
    type.getClassFile().removeAttribute("BootstrapMethods");
    type.getClassFile().compact();
    return type.toBytecode();
  }
}
