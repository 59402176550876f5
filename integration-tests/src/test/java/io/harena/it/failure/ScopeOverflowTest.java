package io.harena.it.failure;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.concurrent.ScopeGuard;
import io.harena.concurrent.ScopePool;
import io.harena.core.Block;
import io.harena.core.BumpArena;
import io.harena.core.BumpOptions;
import io.harena.core.BumpStack;
import io.harena.core.BumpWriter;
import io.harena.core.Leak;
import io.harena.core.Scope;
import io.harena.testing.ChildJvm;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Scopes in try-with-resources are all closed after a caught stack overflow. */
class ScopeOverflowTest {
  @SuppressWarnings("InfiniteRecursion")
  static final class Recursions {
    private final List<Leak> leaks = new ArrayList<>();
    private final ArenaService service =
        ArenaService.builder().limit(1L << 30).manualHousekeeping().onLeak(leaks::add).build();
    private final BumpOptions smallChunks = BumpOptions.fixedChunks(4096);
    private final ScopePool pool = service.scopes("pool", smallChunks, ArenaOptions.defaults());
    private final BumpArena arena = service.bump("arena", smallChunks, ArenaOptions.defaults());
    private final BumpArena noSpares =
        service.bump("no spares", smallChunks.withSpareLimit(0), ArenaOptions.defaults());
    private final Block block = Block.create();

    /** Negative for no end. */
    private int levelsLeft;

    public static void main(String[] args) throws Exception {
      Recursions all = new Recursions();
      for (Runnable recursion : all.recursions()) {
        all.levelsLeft = 300; // So that no class is first loaded at the end of the stack.
        recursion.run();
        for (int round = 0; round < Integer.getInteger("rounds"); round++) {
          int padding = round;
          FutureTask<Void> task = new FutureTask<>(() -> all.overflow(padding, recursion), null);
          new Thread(null, task, "small stack", 160 << 10).start();
          task.get();
        }
      }
      all.service.close();
      assertThat(all.leaks).isEmpty();
    }

    private List<Runnable> recursions() {
      return List.of(
          () -> nested(arena),
          () -> nested(noSpares),
          this::nestedInAGuard,
          this::guardPerLevel,
          this::guardInEachHandler,
          this::oneScopeAtEachDepth,
          this::farApart);
    }

    private void overflow(int padding, Runnable recursion) {
      Block outer = arena.allocate(8, Block.create());
      levelsLeft = -1;
      try {
        startAt(padding, recursion);
      } catch (StackOverflowError expected) {
        // The request fails, and the server goes on.
      }
      assertThat(pool.stats().openScopes()).isZero();
      arena.allocate(8, block);
      assertThat(outer.isLive()).isTrue();
      assertThat(arena.stats().liveAllocations()).isEqualTo(2);
      assertThat(arena.stats().openScopes()).isZero();
      arena.reset();
      noSpares.reset();
      pool.reset();
      service.trim();
      assertThat(service.budget().heldBytes()).isZero();
    }

    private static void startAt(int padding, Runnable recursion) {
      if (padding > 0) {
        startAt(padding - 1, recursion);
      } else {
        recursion.run();
      }
    }

    private void nested(BumpStack outer) {
      try (Scope level = outer.scope()) {
        level.allocate(100, block);
        try (BumpWriter writer = level.writer()) {
          writer.append('a');
        }
        if (levelsLeft-- != 0) {
          nested(level);
        }
      }
    }

    private void nestedInAGuard() {
      try (ScopeGuard guard = pool.open()) {
        nested(guard);
      }
    }

    private void guardPerLevel() {
      try (ScopeGuard guard = levelsLeft % 2 == 0 ? pool.open() : pool.openLasting()) {
        guard.allocate(100, block);
        if (levelsLeft-- != 0) {
          guardPerLevel();
        }
      }
    }

    private void guardInEachHandler() {
      try {
        if (levelsLeft-- != 0) {
          guardInEachHandler();
        }
      } catch (StackOverflowError deeper) {
        try (ScopeGuard guard = pool.open()) {
          guard.allocate(10_000, block);
        }
      }
    }

    /** No outer scope is there to clear up. */
    private void oneScopeAtEachDepth() {
      try (Scope scope = arena.scope();
          ScopeGuard guard = pool.open()) {
        scope.allocate(100, block);
        guard.allocate(100, block);
      }
      if (levelsLeft-- != 0) {
        oneScopeAtEachDepth();
      }
    }

    private void farApart() {
      try (Scope outermost = arena.scope()) {
        emptyScopeAtEachDepth(outermost);
      }
    }

    private void emptyScopeAtEachDepth(Scope outer) {
      outer.scope().close();
      if (levelsLeft-- != 0) {
        emptyScopeAtEachDepth(outer);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "-Xint -Drounds=12",
        "-XX:TieredStopAtLevel=1 -Drounds=30",
        "-Xbatch -Drounds=30",
        "-Dharena.checked=true -Drounds=3"
      })
  void arenasAndPoolsGoOnWithNothingLost(String options) throws Exception {
    assertThat(ChildJvm.run(Recursions.class, options.split(" "))).isEmpty();
  }
}
