package io.harena.bench;

import static io.harena.bench.Scores.NO_TARGET;

import io.harena.bench.Loop.Operation;
import io.harena.concurrent.ScopeGuard;
import io.harena.concurrent.ScopePool;
import io.harena.core.Block;
import io.harena.core.BumpArena;
import io.harena.core.BumpOptions;
import io.harena.core.Scope;
import java.io.IOException;
import java.util.SplittableRandom;
import org.agrona.UnsafeApi;
import org.lwjgl.system.MemoryStack;

/** Bump arenas and pooled guards against stack and FFM allocators. */
final class Scopes {
  /** In {@code src/foreign}, which only JDK 22 and later compile. */
  private static final String FOREIGN = "io.harena.bench.foreign.ForeignWork";

  private static final String TITLE = "Scope of 32 allocations";
  private static final Contender GUARD = Contender.of("Harena guard, Block", "guard");

  static void run(Lab lab) throws IOException {
    // Writing to a raw address takes Agrona's Unsafe, and so its flag.
    Contender addresses = Contender.of("Harena scope, addresses", "addresses").tuned();
    Contender stack = Contender.of("LWJGL MemoryStack", "lwjgl").tuned();
    Scores scores = lab.run(Row.onPage("scope of 32", Scopes::loop), GUARD, addresses, stack);
    scores.noGarbage(GUARD, addresses);
    scores.compare(TITLE + ", raw addresses, with flags", 1 / 1.3, addresses, stack);

    HandleSuites.scaling(lab, "scope of 32", Scopes::loop, GUARD);

    if (Runtime.version().feature() < 22
        || Scopes.class.getResource("/io/harena/foreign/ForeignArenas.class") == null) {
      lab.skip("the FFM rows need a build and a run with JDK 22 or later");
      return;
    }
    Contender slicing = Contender.of("FFM slicing allocator", "slicing").tuned();
    Contender confined = Contender.of("FFM confined arena", "confined").tuned();
    scores = lab.run(Row.onPage("scope of 32, beside FFM", Scopes::loop), GUARD, slicing, confined);
    scores.compare(TITLE, 1, GUARD, slicing);
    scores.compare(TITLE, 8, GUARD, confined);
    downcall(lab, "downcall", false, "Downcall with 3 arguments", 2);
    downcall(lab, "downcall, escaping", true, "The same, if the arena escapes", NO_TARGET);
  }

  private static void downcall(Lab lab, String name, boolean escapes, String title, double target)
      throws IOException {
    String flag = "--enable-native-access=ALL-UNNAMED";
    Contender pooled = Contender.of("Harena", "pooled").with(flag);
    Contender jdk = Contender.of("Arena.ofConfined()", "confined").with(flag);
    Row row = Row.onPage(name, Loop.of(peer -> foreign("downcall", peer, escapes)));
    lab.run(row, pooled, jdk).compare(title, target, pooled, jdk);
  }

  private static Operation foreign(String method, String peer, Object argument) throws Exception {
    var factory = Class.forName(FOREIGN).getMethod(method, String.class, argument.getClass());
    return (Operation) factory.invoke(null, peer, argument);
  }

  /** Open a scope, make 32 allocations of 16 to 256 B, write a long to each, and close it. */
  private static Loop loop(Contender contender) throws Exception {
    int[] sizes = new SplittableRandom(1).ints(32, 16, 257).toArray();
    ScopePool pool = Table.service().scopes("guards");
    return new Loop(
        contender,
        () ->
            switch (contender.peer()) {
              case "guard" -> guard(pool, Block.create(), sizes);
              case "addresses" -> addresses(BumpArena.create(BumpOptions.defaults()), sizes);
              case "lwjgl" -> memoryStack(MemoryStack.stackGet(), sizes);
              default -> foreign("scope", contender.peer(), sizes);
            });
  }

  private static Operation guard(ScopePool pool, Block block, int[] sizes) {
    return step -> {
      try (ScopeGuard scope = pool.open()) {
        for (int size : sizes) {
          scope.allocate(size, block).putLong(0, size);
        }
      }
      return 0;
    };
  }

  private static Operation addresses(BumpArena arena, int[] sizes) {
    return step -> {
      try (Scope scope = arena.scope()) {
        for (int size : sizes) {
          UnsafeApi.putLong(scope.allocateAddress(size), size);
        }
      }
      return 0;
    };
  }

  private static Operation memoryStack(MemoryStack stack, int[] sizes) {
    return step -> {
      try (MemoryStack frame = stack.push()) {
        for (int size : sizes) {
          UnsafeApi.putLong(frame.nmalloc(8, size), size);
        }
      }
      return 0;
    };
  }
}
