package io.harena.core.internal.support;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.ManagementFactory;
import java.util.Optional;
import java.util.Set;

/**
 * All that depends on the JDK's version or the JVM's options. Other classes ask about a behaviour,
 * and never compare versions.
 *
 * <p>The constants are free to read. A method that reads an {@code -XX} option loads the JDK's
 * management classes, so its callers ask once.
 */
public final class Jvm {
  private static final int RELEASE = Runtime.version().feature();

  /** Whether reading one thread's stack stops that thread alone, and not all of them. */
  public static final boolean STACK_TRACE_STOPS_ONE_THREAD = RELEASE >= 19;

  /** The class of the scope that every accessor of a {@code ByteBuffer} checks. */
  public static final String BUFFER_SCOPE_CLASS =
      RELEASE < 19
          ? "jdk.internal.misc.ScopedMemoryAccess$Scope"
          : "jdk.internal.foreign.MemorySessionImpl";

  /** Whether {@code java.lang.foreign} is final. */
  public static final boolean HAS_FOREIGN_API = RELEASE >= 22;

  /** Whether access to memory by {@code sun.misc.Unsafe} prints a warning, or can be told to. */
  public static final boolean UNSAFE_MAY_WARN = RELEASE >= 23;

  /** Whether a virtual thread leaves its carrier while it waits for a monitor. */
  public static final boolean UNMOUNTS_AT_MONITORS = RELEASE >= 24;

  /** Whether a thread keeps the protection domains of the stack that created it. */
  public static final boolean THREADS_KEEP_DOMAINS = RELEASE < 24;

  /** Whether a Netty that has no Unsafe allocates through the foreign API. */
  public static final boolean NETTY_MAY_USE_FOREIGN_API = RELEASE >= 24;

  /** Whether CRC32, Deflater and AES-GCM take a buffer that belongs to a shared foreign arena. */
  public static final boolean CODECS_TAKE_SHARED_BUFFERS = RELEASE >= 25;

  /**
   * Whether the JIT is known to inline a method handle that proves constant only after parsing, and
   * then to optimise it as well as a plain call. Add a release only after timing it.
   */
  public static final boolean INLINES_HANDLES_LATE =
      RELEASE == 25
          && System.getProperty("java.vm.name", "").endsWith(" Server VM")
          && !System.getProperty("java.vm.info", "").contains("emulated-client"); // C1 alone.

  private Jvm() {}

  /** Returns the feature release, such as 17, for a message. */
  public static String release() {
    return Integer.toString(RELEASE);
  }

  public static boolean is32Bit() {
    return "32".equals(System.getProperty("sun.arch.data.model"));
  }

  /** Tells whether the processor is known to load and store at any address. */
  public static boolean allowsUnalignedAccess() {
    return Set.of("amd64", "x86_64", "aarch64").contains(System.getProperty("os.arch", ""));
  }

  /** Tells whether this module's restricted calls would pass with no warning. Asking is not one. */
  public static boolean hasNativeAccess() {
    try {
      return HAS_FOREIGN_API
          && (boolean)
              Module.class.getMethod("isNativeAccessEnabled").invoke(Jvm.class.getModule());
    } catch (ReflectiveOperationException anotherJdk) {
      return false;
    }
  }

  /** Returns the option that grants {@link #hasNativeAccess}. */
  public static String nativeAccessOption() {
    return "--enable-native-access=" + nameInOptions(Jvm.class.getModule());
  }

  /** Tells whether a module may use the JDK's own Unsafe, as Agrona 2 must. */
  public static boolean opensInternalUnsafeTo(Module module) {
    return Object.class.getModule().isOpen("jdk.internal.misc", module);
  }

  /** Returns the option that grants {@link #opensInternalUnsafeTo}. */
  public static String internalUnsafeOption(Module module) {
    return "--add-opens java.base/jdk.internal.misc=" + nameInOptions(module);
  }

  private static String nameInOptions(Module module) {
    return module.isNamed() ? module.getName() : "ALL-UNNAMED";
  }

  /**
   * Tells whether a thread is known to pass a full fence whenever it goes back to running Java
   * code, and the management API is there to say what a thread is doing.
   */
  public static boolean fencesOnReturnToJava() {
    // With this option, from Java 20, HotSpot leaves the fence out and calls membarrier itself.
    return System.getProperty("java.vm.name", "").matches(".* (Server|Client) VM")
        && ModuleLayer.boot().findModule("java.management").isPresent()
        && (RELEASE < 20 || option("UseSystemMemoryBarrier").filter("false"::equals).isPresent());
  }

  /** Returns {@code -XX:MaxDirectMemorySize}, or zero if it is not set. */
  public static long maxDirectMemoryBytes() {
    return bytes(option("MaxDirectMemorySize"));
  }

  /** Returns the most that the heap may take, with the spaces that the collector keeps empty. */
  public static long maxHeapBytes() {
    return Math.max(bytes(option("MaxHeapSize")), Runtime.getRuntime().maxMemory());
  }

  /** Returns {@code -XX:MaxRAM} if the user gave it, or else zero. */
  public static long givenMaxRamBytes() {
    return bytes(option("MaxRAM", /* onlyIfGiven= */ true));
  }

  /** Returns the size of G1's regions, or zero under another collector. */
  public static long g1RegionBytes() {
    return bytes(option("G1HeapRegionSize"));
  }

  /** Returns an {@code -XX} option, or nothing if this JVM lacks it or has no way to tell. */
  private static Optional<String> option(String name) {
    return option(name, /* onlyIfGiven= */ false);
  }

  private static Optional<String> option(String name, boolean onlyIfGiven) {
    Set<String> chosenByJvm = Set.of("DEFAULT", "ERGONOMIC");
    try {
      return Optional.ofNullable(ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class))
          .map(vm -> vm.getVMOption(name))
          .filter(option -> !onlyIfGiven || !chosenByJvm.contains(option.getOrigin().name()))
          .map(option -> option.getValue());
    } catch (RuntimeException | LinkageError notHotSpot) {
      return Optional.empty();
    }
  }

  private static long bytes(Optional<String> option) {
    return option.filter(value -> value.matches("\\d{1,18}")).map(Long::parseLong).orElse(0L);
  }
}
