package io.txkv.bench.report;

import com.sun.management.OperatingSystemMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;

/** Describes the hardware and software under the figures. */
public final class Machine {
  private Machine() {}

  /** Describes this machine, with the file system of {@code disk}. */
  public static Table describe(Path disk) throws IOException {
    List<String> cpuinfo = Files.readAllLines(Path.of("/proc/cpuinfo"));
    boolean virtual = field(cpuinfo, "flags").contains("hypervisor");
    long memoryBytes =
        ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getTotalMemorySize();
    Table table = new Table("part", "as measured");
    table.add(
        "processor", field(cpuinfo, "model name") + (virtual ? ", in a virtual machine" : ""));
    table.add("cores", Integer.toString(Runtime.getRuntime().availableProcessors()));
    table.add("memory", Math.round(memoryBytes / (double) (1 << 30)) + " GiB");
    table.add("file system of the disk", Files.getFileStore(disk).type());
    table.add("kernel", "Linux " + System.getProperty("os.version").replaceAll("[^0-9.].*", ""));
    table.add(
        "Java", System.getProperty("java.vm.name") + " " + System.getProperty("java.version"));
    table.add("JVM flags, all sides", tuningFlags());
    return table;
  }

  /** Leaves out the flags that say nothing about speed, such as those with paths in them. */
  private static String tuningFlags() {
    return ManagementFactory.getRuntimeMXBean().getInputArguments().stream()
        .filter(flag -> flag.matches("-X(X:|m)[^/|]*"))
        .filter(flag -> !flag.matches(".*(DisplayVMOutput|UsePerfData|ExitOnOutOfMemory).*"))
        .map(flag -> "`" + flag + "`")
        .collect(Collectors.joining(" "));
  }

  private static String field(List<String> cpuinfo, String name) {
    return cpuinfo.stream()
        .filter(line -> line.startsWith(name))
        .map(line -> line.substring(line.indexOf(':') + 1).strip())
        .findFirst()
        .orElse(System.getProperty("os.arch"));
  }
}
