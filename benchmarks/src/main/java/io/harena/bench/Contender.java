package io.harena.bench;

import io.netty.util.concurrent.DefaultThreadFactory;
import io.netty.util.concurrent.ImmediateEventExecutor;
import io.netty.util.internal.ThreadExecutorMap;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.ThreadFactory;
import java.util.stream.Stream;

/**
 * An allocator, and the process and threads that it runs on.
 *
 * @param label what {@code --peers} matches, unless it starts with "Harena"
 * @param peer the name by which a row's work creates the allocator
 * @param command a JVM and its options, or a whole program that answers as {@link Player} does
 */
record Contender(String label, String peer, List<String> command, int threads, boolean eventLoop)
    implements Serializable {
  static final String NO_DETECTOR = "-Dio.netty.leakDetection.level=disabled";

  /** Netty at its best. Its pooled allocator is slower on every row that has this one alone. */
  static final Contender ADAPTIVE = of("Netty adaptive", "adaptive").tuned().onEventLoop();

  /** Returns a JVM with no option at all. */
  static Contender bare(String label, String peer) {
    List<String> jvm = List.of(Processes.JAVA, "-cp", Processes.CLASS_PATH);
    return new Contender(label, peer, jvm, 1, false);
  }

  /**
   * Returns one with default settings but for the heap. Netty's fast path needs more than 512 MiB.
   * It is pre-touched, or peers that make garbage would pay for page faults, and resident sets
   * would differ by the heap.
   */
  static Contender of(String label, String peer) {
    return bare(label, peer).with("-Xms1g", "-Xmx1g", "-XX:+AlwaysPreTouch");
  }

  /** Returns this with all the access to memory that it can use, and no optional checks. */
  Contender tuned() {
    Contender tuned =
        with(
            "-XX:MaxDirectMemorySize=16g",
            "--add-opens=java.base/jdk.internal.misc=ALL-UNNAMED",
            "--add-opens=java.base/java.nio=ALL-UNNAMED",
            "--enable-native-access=ALL-UNNAMED",
            "-Dio.netty.tryReflectionSetAccessible=true",
            "-Dorg.lwjgl.util.NoChecks=true",
            NO_DETECTOR);
    boolean warnsOfUnsafe = Runtime.version().feature() >= 23;
    return warnsOfUnsafe ? tuned.with("--sun-misc-unsafe-memory-access=allow") : tuned;
  }

  Contender with(String... options) {
    List<String> longer = Stream.concat(command.stream(), Stream.of(options)).toList();
    return new Contender(label, peer, longer, threads, eventLoop);
  }

  /** Returns this on threads that Netty takes for event loops, which alone get its fast paths. */
  Contender onEventLoop() {
    return new Contender(label, peer, command, threads, true);
  }

  Contender onThreads(int count) {
    return new Contender(label + ", " + count + " threads", peer, command, count, eventLoop);
  }

  /** Swaps the library's modules alone for those of another checkout, so both run the same work. */
  Contender builtIn(Path checkout) throws IOException {
    String own = Processes.ROOT.resolve("arena-").toString();
    String other = checkout.toAbsolutePath().resolve("arena-").toString();
    if (command.stream().noneMatch(argument -> argument.contains(own))) {
      throw new IOException("--against: the last build was not made in " + Processes.ROOT);
    }
    List<String> swapped = command.stream().map(argument -> argument.replace(own, other)).toList();
    return new Contender(label + ", " + Lab.OTHER_BUILD, peer, swapped, threads, eventLoop);
  }

  Process start() throws IOException {
    return new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
  }

  Thread newThread(Runnable task) {
    ThreadFactory netty = new DefaultThreadFactory("contender");
    netty = ThreadExecutorMap.apply(netty, ImmediateEventExecutor.INSTANCE);
    return eventLoop ? netty.newThread(task) : new Thread(task);
  }

  boolean isHarena() {
    return label.startsWith("Harena");
  }
}
