package io.txkv.pmem;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * A binding that garbles an argument makes its call fail, and a failed hint or probe goes
 * unnoticed. So each C function is called here in a way that must succeed.
 */
class NativeBindingsTest {
  private static final int PAGE = 4096;
  private static final int O_RDWR = 2;
  private static final int PROT_READ_WRITE = 3;
  private static final int MAP_SHARED = 1;
  private static final int FIONREAD = 0x541b;
  private static final int EACCES = 13;
  private static final int EINVAL = 22;
  private static final int EOPNOTSUPP = 95;

  @TempDir Path directory;

  @BeforeEach
  void onlyWhereTheBindingsLoad() {
    Subject.assumeLinuxOnX86();
  }

  @Test
  void everyFunctionOfTheCLibrarySucceeds() throws IOException {
    Set<String> called = new HashSet<>();
    Linux.Functions real = Linux.bind();
    Linux.Functions c =
        proxy(
            (method, arguments) -> {
              called.add(method.getName());
              return method.invoke(real, arguments);
            });
    byte[] contents = new byte[3 * PAGE];
    contents[2 * PAGE] = 42;
    Path file = Files.write(directory.resolve("f"), contents);

    assertThat(c.getpagesize()).isEqualTo(PAGE);
    assertThat(c.strerror(EINVAL)).isNotBlank().isNotEqualTo(c.strerror(EACCES));
    int descriptor = c.open((file + "\0").getBytes(UTF_8), O_RDWR, 0);
    assertThat(descriptor).isNotNegative();
    long address = c.mmap(0, PAGE, PROT_READ_WRITE, MAP_SHARED, descriptor, 2 * PAGE, 0);
    assertThat(address).isNotEqualTo(-1);
    assertThat(Linux.bufferAt(address, PAGE).get(0))
        .as("the byte at the offset")
        .isEqualTo((byte) 42);
    assertThat(c.madvise(address, PAGE, Linux.MADV_RANDOM)).isZero();
    assertThat(c.msync(address, PAGE, 4)).isZero();
    assertThat(c.pwrite(descriptor, new byte[] {7, 8}, 1, 2 * PAGE + 5)).isEqualTo(1);
    assertThat(Linux.bufferAt(address, PAGE).getShort(5)).isEqualTo((short) 0x0700);
    byte[] unreadBytes = new byte[Integer.BYTES];
    assertThat(c.ioctl(descriptor, FIONREAD, unreadBytes)).isZero();
    assertThat(unreadBytes).containsExactly(0, 3 * PAGE / 256, 0, 0);
    assertThat(c.munmap(address, PAGE)).isZero();
    assertThat(c.lseek(descriptor, -1, 2)).isEqualTo(3 * PAGE - 1);
    assertThat(c.fallocate(descriptor, 0, 3 * PAGE, 2 * PAGE)).isZero();
    assertThat(file).hasSize(5 * PAGE);
    assertThat(c.posix_fadvise(descriptor, 0, PAGE, 4)).isZero();
    assertThat(c.sync_file_range(descriptor, 0, PAGE, 2)).isZero();
    assertThat(c.close(descriptor)).isZero();

    assertThat(called)
        .containsExactlyInAnyOrderElementsOf(
            Arrays.stream(Linux.Functions.class.getMethods()).map(Method::getName).toList());
  }

  @Test
  void noFunctionHasTheSixParametersThatJnrGarbles() {
    for (Class<?> library : new Class<?>[] {Linux.Functions.class, CacheLines.Functions.class}) {
      assertThat(library.getMethods()).isNotEmpty().noneMatch(it -> it.getParameterCount() == 6);
    }
  }

  @Test
  void theProbeReachesTheKernelAndAgreesWithTheMountOptions() throws IOException {
    String mount = Files.getFileStore(directory).name() + " ";
    boolean mountedAsDax =
        Files.readAllLines(Path.of("/proc/mounts")).stream()
            .anyMatch(line -> line.startsWith(mount) && line.matches(".*,dax(=always)?[, ].*"));
    Linux linux = Linux.LIBRARY.get();
    assertThat(linux.isDaxDirectory(directory)).isEqualTo(mountedAsDax);
    assertThat(linux.isDaxFile(Files.write(directory.resolve("f"), new byte[PAGE])))
        .isEqualTo(mountedAsDax);
  }

  @Test
  void onlyTheExpectedErrorMeansNo() throws IOException {
    assertThat(failing("mmap", EOPNOTSUPP).isDaxDirectory(directory)).isFalse();
    assertThat(failing("open", EOPNOTSUPP).isDaxDirectory(directory)).isFalse();
    assertThatIOException().isThrownBy(() -> failing("mmap", EINVAL).isDaxDirectory(directory));
    assertThatIOException().isThrownBy(() -> failing("open", EACCES).isDaxDirectory(directory));
  }

  /** Returns the real library, in which one function fails with that error. */
  private static Linux failing(String function, int errno) {
    Linux.Functions real = Linux.bind();
    return new Linux(
        proxy(
            (method, arguments) -> {
              if (!method.getName().equals(function)) {
                return method.invoke(real, arguments);
              }
              return method.getReturnType() == long.class
                  ? (Object) Long.valueOf(-1)
                  : (Object) Integer.valueOf(-1);
            }),
        () -> errno);
  }

  private interface Call {
    Object of(Method method, Object[] arguments) throws ReflectiveOperationException;
  }

  private static Linux.Functions proxy(Call call) {
    return (Linux.Functions)
        Proxy.newProxyInstance(
            Linux.class.getClassLoader(),
            new Class<?>[] {Linux.Functions.class},
            (proxy, method, arguments) -> call.of(method, arguments));
  }
}
