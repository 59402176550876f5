package io.harena.bench;

import java.util.List;

/**
 * An allocator and the conditions that it runs under.
 *
 * @param peer its name in {@link io.harena.bench.peer.Peers}
 * @param flagged whether it gets {@link Jdk#accessFlags}
 */
record Contender(String label, String peer, List<String> jvmOptions, Jdk jdk, boolean flagged) {
  /**
   * Netty's fast path needs more than 512 MiB. It is pre-touched, or peers that make garbage would
   * pay for page faults, and resident sets would differ by the heap.
   */
  static final List<String> HEAP = List.of("-Xms1g", "-Xmx1g", "-XX:+AlwaysPreTouch");

  /** Netty at its best: by default its leak detector costs more than the allocation does. */
  static final String NO_LEAK_DETECTION = "-Dio.netty.leakDetection.level=disabled";

  private static final List<String> EVENT_LOOP_THREADS =
      List.of(
          "-Djmh.executor=CUSTOM", "-Djmh.executor.class=io.harena.bench.peer.EventLoopThreads");

  static Contender of(String label, String peer, String... jvmOptions) {
    return new Contender(label, peer, List.of(jvmOptions), Jdk.CURRENT, true);
  }

  /** Returns one with no flag or property but the heap's. */
  static Contender byDefault(String label, String peer) {
    return new Contender(label, peer, List.of(), Jdk.CURRENT, false);
  }

  static List<Contender> onEventLoops(List<Contender> contenders) {
    return contenders.stream().map(Contender::onEventLoop).toList();
  }

  List<String> allOptions() {
    return Lab.concat(Lab.concat(HEAP, flagged ? jdk.accessFlags() : List.of()), jvmOptions);
  }

  Contender onEventLoop() {
    return new Contender(
        label + ", event loop", peer, Lab.concat(jvmOptions, EVENT_LOOP_THREADS), jdk, flagged);
  }

  Contender onPlainThread() {
    return new Contender(label + ", plain thread", peer, jvmOptions, jdk, flagged);
  }

  Contender on(Jdk other) {
    return new Contender(label + ", JDK " + other.feature(), peer, jvmOptions, other, flagged);
  }

  boolean isHarena() {
    return label.startsWith("Harena");
  }
}
