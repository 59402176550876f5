package io.harena.concurrent.internal.bump;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE_INTERESTING;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.ScopeGuard;
import io.harena.concurrent.ScopePool;
import io.harena.concurrent.internal.RepeatingSource;
import io.harena.concurrent.internal.Weakening;
import io.harena.concurrent.internal.Weakening.Sample;
import io.harena.concurrent.internal.thread.CacheGate;
import io.harena.core.Block;
import io.harena.core.BumpOptions;
import io.harena.core.MemorySource;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.arena.ChunkSupply;
import io.harena.core.internal.budget.BudgetNode;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.II_Result;
import org.openjdk.jcstress.infra.results.I_Result;
import org.openjdk.jcstress.infra.results.ZZ_Result;
import org.openjdk.jcstress.infra.results.Z_Result;

/** The hand-out of TLABs, and the lending of guards. */
public final class BumpStress {
  private static final int BYTES = 64;
  private static final BumpOptions BUFFER = BumpOptions.inBuffer(ByteBuffer.allocateDirect(BYTES));
  private static final MemorySource ONE_PAGE = new RepeatingSource(MemorySource.PAGE_SIZE);
  private static final ScopePool POOL =
      ArenaService.builder().manualHousekeeping().build().scopes("pool");

  private BumpStress() {}

  /**
   * The result: how many TLABs of the whole buffer are live at the end. Fails if a cut does not
   * check the epoch of the slab's position.
   */
  @JCStressTest
  @Outcome(id = "1", expect = ACCEPTABLE, desc = "One thread has the buffer in the new epoch")
  @Outcome(expect = FORBIDDEN, desc = "Both have it, or it was lost")
  @State
  public static class CutAgainstReset {
    private final SharedChunks chunks =
        new SharedChunks(
            new ChunkSupply(
                new Account(BudgetNode.root("b", BYTES), MemorySource.direct(), leak -> {}),
                BUFFER));
    private final SharedChunks.Tlab first = new SharedChunks.Tlab();
    private final SharedChunks.Tlab second = new SharedChunks.Tlab();

    @Actor
    public void cut() {
      chunks.tryRefill(first, BYTES, 1);
    }

    @Actor
    public void resetAndCut() {
      chunks.reset();
      chunks.tryRefill(second, BYTES, 1);
    }

    @Arbiter
    public void count(I_Result r) {
      r.r1 = (first.epoch == chunks.epoch() ? 1 : 0) + (second.epoch == chunks.epoch() ? 1 : 0);
    }
  }

  /** A cut does not check the epoch of the slab's position. */
  @JCStressTest
  @Outcome(id = "2", expect = ACCEPTABLE_INTERESTING, desc = "Both have it")
  @Outcome(expect = ACCEPTABLE)
  @State
  public static class CutAgainstResetWeakened {
    private static final Supplier<Sample> SAMPLES =
        new Weakening()
            .replace(SharedChunks.class, "tryCut", "isOf", AnyEpoch.class)
            .lingerBefore(SharedChunks.class, "reset", "set")
            .applyTo(CutAgainstReset.class);

    private final Sample sample = SAMPLES.get();

    @Actor
    public void cut() {
      sample.run("cut");
    }

    @Actor
    public void resetAndCut() {
      sample.run("resetAndCut");
    }

    @Arbiter
    public void count(I_Result r) {
      sample.run("count", r);
    }
  }

  /** Called by the weakened copy. */
  public static final class AnyEpoch {
    private AnyEpoch() {}

    static boolean isOf(long epoch, long word) {
      return true;
    }
  }

  /** Returns chunks whose whole limit is one spare page. */
  private static SharedChunks withOneSpare() {
    int page = MemorySource.PAGE_SIZE;
    ChunkSupply supply =
        new ChunkSupply(
            new Account(BudgetNode.root("b", page), ONE_PAGE, leak -> {}),
            BumpOptions.fixedChunks(page));
    supply.reserve(page);
    return new SharedChunks(supply);
  }

  /**
   * The results: whether each thread got a TLAB of the only chunk. Fails if the last look before a
   * refusal does not wait for starters.
   */
  @JCStressTest
  @Outcome(id = "true, true", expect = ACCEPTABLE, desc = "They share it")
  @Outcome(expect = FORBIDDEN, desc = "One was refused while the other was starting the chunk")
  @State
  public static class TwoStartTheLastSpare {
    private final SharedChunks chunks = withOneSpare();

    @Actor
    public void first(ZZ_Result r) {
      r.r1 = chunks.tryRefill(new SharedChunks.Tlab(), BYTES, 1);
    }

    @Actor
    public void second(ZZ_Result r) {
      r.r2 = chunks.tryRefill(new SharedChunks.Tlab(), BYTES, 1);
    }
  }

  /** The last look before a refusal does not wait for starters. */
  @JCStressTest
  @Outcome(
      id = {"true, false", "false, true"},
      expect = ACCEPTABLE_INTERESTING,
      desc = "One was refused")
  @Outcome(expect = ACCEPTABLE)
  @State
  public static class TwoStartTheLastSpareWeakened {
    private static final Supplier<Sample> SAMPLES =
        new Weakening()
            .skip(SharedChunks.class, "keepStartersOut", "awaitStarters")
            .lingerBefore(SharedChunks.class, "tryStart", "add")
            .applyTo(TwoStartTheLastSpare.class);

    private final Sample sample = SAMPLES.get();

    @Actor
    public void first(ZZ_Result r) {
      sample.run("first", r);
    }

    @Actor
    public void second(ZZ_Result r) {
      sample.run("second", r);
    }
  }

  /**
   * The result: whether the only chunk can be used after the race. Fails if a reset does not wait
   * for starters.
   */
  @JCStressTest
  @Outcome(id = "true", expect = ACCEPTABLE, desc = "It is spare, or in the new epoch")
  @Outcome(expect = FORBIDDEN, desc = "It is stranded in the old epoch")
  @State
  public static class StartAgainstReset {
    private final SharedChunks chunks = withOneSpare();

    @Actor
    public void start() {
      chunks.tryRefill(new SharedChunks.Tlab(), BYTES, 1);
    }

    @Actor
    public void reset() {
      chunks.reset();
    }

    @Arbiter
    public void refill(Z_Result r) {
      r.r1 = chunks.tryRefill(new SharedChunks.Tlab(), BYTES, 1);
    }
  }

  /** A reset does not wait for starters. */
  @JCStressTest
  @Outcome(id = "false", expect = ACCEPTABLE_INTERESTING, desc = "It is stranded in the old epoch")
  @Outcome(expect = ACCEPTABLE)
  @State
  public static class StartAgainstResetWeakened {
    private static final Supplier<Sample> SAMPLES =
        new Weakening()
            .skip(SharedChunks.class, "keepStartersOut", "awaitStarters")
            .lingerBefore(SharedChunks.class, "tryStart", "add")
            .applyTo(StartAgainstReset.class);

    private final Sample sample = SAMPLES.get();

    @Actor
    public void start() {
      sample.run("start");
    }

    @Actor
    public void reset() {
      sample.run("reset");
    }

    @Arbiter
    public void refill(Z_Result r) {
      sample.run("refill", r);
    }
  }

  /**
   * The results: what each borrower reads back, while the other returns and borrows stacks. Fails
   * if a shared gate is entered by a check and a store, not a CAS.
   */
  @JCStressTest
  @Outcome(id = "1, 2", expect = ACCEPTABLE, desc = "Each has its own memory")
  @Outcome(expect = FORBIDDEN, desc = "One stack was lent twice")
  @State
  public static class NestedBorrowers {
    /** Past a thread's own stack and the four shared ones that it tries, into the queue. */
    private static final int DEPTH = 6;

    @Actor
    public void first(II_Result r) {
      r.r1 = readBack(1, DEPTH);
    }

    @Actor
    public void second(II_Result r) {
      r.r2 = readBack(2, DEPTH);
    }

    /** Returns {@code value}, or whatever else one of {@code depth} nested guards read back. */
    private static int readBack(int value, int depth) {
      try (ScopeGuard guard = POOL.open()) {
        Block block = guard.allocate(4, Block.create());
        block.putInt(0, value);
        int inner = depth == 1 ? value : readBack(value, depth - 1);
        return inner == value ? block.getInt(0) : inner;
      }
    }
  }

  /**
   * A shared gate is entered by a check and a store. The result: whether a borrower has read
   * another's value or met another's scope. That spoils the pool, so later samples only repeat it.
   */
  @JCStressTest
  @Outcome(id = "true", expect = ACCEPTABLE_INTERESTING, desc = "One stack was lent twice")
  @Outcome(expect = ACCEPTABLE)
  @State
  public static class NestedBorrowersWeakened {
    private static final Supplier<Sample> SAMPLES =
        new Weakening()
            .replace(CacheGate.class, "tryLock", "compareAndSet", SplitGate.class)
            .applyTo(NestedBorrowers.class);
    private static final AtomicBoolean SPOILT = new AtomicBoolean();

    private final Sample sample = SAMPLES.get();
    private final II_Result read = new II_Result();

    @Actor
    public void first() {
      borrow("first", () -> read.r1 == 1);
    }

    @Actor
    public void second() {
      borrow("second", () -> read.r2 == 2);
    }

    @Arbiter
    public void afterwards(Z_Result r) {
      r.r1 = SPOILT.get();
    }

    private void borrow(String actor, BooleanSupplier readItsOwn) {
      if (SPOILT.get()) {
        return;
      }
      try {
        sample.run(actor, read);
        if (!readItsOwn.getAsBoolean()) {
          SPOILT.set(true);
        }
      } catch (RuntimeException metAnothersScope) {
        SPOILT.set(true);
      }
    }
  }

  /** Called by the weakened copy. */
  public static final class SplitGate {
    private SplitGate() {}

    public static boolean compareAndSet(VarHandle busy, CacheGate gate, long free, long taken) {
      boolean wasFree = (long) busy.getVolatile(gate) == free;
      if (wasFree) {
        Weakening.linger();
        busy.setVolatile(gate, taken);
      }
      return wasFree;
    }
  }
}
