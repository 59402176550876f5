package io.harena.bench;

import java.util.List;

/**
 * An allocator and the conditions that it runs under.
 *
 * @param peer its name in {@link io.harena.bench.peer.Peers}
 */
record Contender(String label, String peer, List<String> jvmOptions, Jdk jdk) {
  /** Netty at its best: by default its leak detector costs more than the allocation does. */
  static final String NO_LEAK_DETECTION = "-Dio.netty.leakDetection.level=disabled";

  private static final List<String> EVENT_LOOP_THREADS =
      List.of(
          "-Djmh.executor=CUSTOM", "-Djmh.executor.class=io.harena.bench.peer.EventLoopThreads");

  static Contender of(String label, String peer, String... jvmOptions) {
    return new Contender(label, peer, List.of(jvmOptions), Jdk.CURRENT);
  }

  Contender onEventLoop() {
    return new Contender(
        label + ", event loop", peer, Lab.concat(jvmOptions, EVENT_LOOP_THREADS), jdk);
  }

  Contender onPlainThread() {
    return new Contender(label + ", plain thread", peer, jvmOptions, jdk);
  }

  Contender on(Jdk other) {
    return new Contender(label + ", JDK " + other.feature(), peer, jvmOptions, other);
  }

  boolean isHarena() {
    return label.startsWith("Harena");
  }
}
