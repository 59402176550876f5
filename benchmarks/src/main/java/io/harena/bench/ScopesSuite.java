package io.harena.bench;

import io.harena.bench.Lab.Workload;
import io.harena.bench.workload.ScopeOf32;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** Bump arenas and pooled guards against stack, pooled and FFM allocators. */
final class ScopesSuite implements Suite {
  private static final Contender ADDRESSES = Contender.of("Harena scope, addresses", "addresses");
  private static final Contender GUARD = Contender.of("Harena guard, Block", "guard");
  private static final Contender LWJGL =
      Contender.of("LWJGL MemoryStack", "lwjgl", "-Dorg.lwjgl.util.NoChecks=true");
  private static final Contender NETTY =
      Contender.of("Netty adaptive", "adaptive", Contender.NO_LEAK_DETECTION).onEventLoop();

  @Override
  public void run(Lab lab, Report report) throws IOException {
    Workload scope = Workload.of("scope of 32", ScopeOf32.class);
    Timings one = lab.time(scope, List.of(GUARD, ADDRESSES, LWJGL, NETTY));
    report.noGarbage(one, GUARD);
    report.noGarbage(one, ADDRESSES);
    report.atMost("addresses: time x MemoryStack's", 1 / one.speedup(ADDRESSES, LWJGL), 1.3);
    report.atLeast("guard: x Netty adaptive", one.speedup(GUARD, NETTY), 8);

    Timings two = lab.time(scope.onTwoThreads(), List.of(GUARD, LWJGL));
    report.atLeast("two threads: x one", 2 * one.of(GUARD).nanos() / two.of(GUARD).nanos(), 1.8);

    Optional<Jdk> newer = Jdk.atLeast(22);
    if (newer.isEmpty()) {
      report.note("skipped: the FFM rows need a JDK 22 or later in JDK25_HOME");
      return;
    }
    Contender guard = GUARD.on(newer.get());
    Contender confined = Contender.of("FFM confined arena", "confined").on(newer.get());
    Contender slicing = Contender.of("FFM slicing allocator", "slicing").on(newer.get());
    Timings ffm =
        lab.time(
            Workload.of("scope of 32, beside FFM", ScopeOf32.class),
            List.of(guard, confined, slicing));
    report.atLeast("guard: x FFM confined", ffm.speedup(guard, confined), 8);
    report.atMost("guard: time x FFM slicing's", 1 / ffm.speedup(guard, slicing), 1);
  }
}
