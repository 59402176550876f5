package io.harena.concurrent.internal.cache;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE_INTERESTING;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.ConcurrentSlotArena;
import io.harena.concurrent.internal.Weakening;
import io.harena.concurrent.internal.Weakening.Sample;
import io.harena.concurrent.internal.bucket.Bucket;
import io.harena.concurrent.internal.bucket.Slots;
import io.harena.core.Block;
import io.harena.core.internal.support.AtomicWords;
import io.harena.core.internal.view.BoundBlock;
import java.lang.invoke.VarHandle;
import java.util.function.Supplier;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.II_Result;

/**
 * A reader that gets a record's handle early, so that only the arena orders it after the filler.
 * Fails if the record is made visible before the filler runs.
 */
@JCStressTest
@Outcome(id = "-1, -1", expect = ACCEPTABLE, desc = "Not visible yet")
@Outcome(id = "1, 2", expect = ACCEPTABLE, desc = "Whole")
@Outcome(expect = FORBIDDEN, desc = "Half written")
@State
public class PublicationStress {
  private static final ConcurrentSlotArena ARENA =
      ArenaService.builder().manualHousekeeping().build().concurrentSlots("records", 8);

  private long handle;

  @Actor
  public void insert() {
    ARENA.insert(
        Block.create(),
        record -> {
          record.putLong(0, 0);
          handle = ((BoundBlock) record).liveState(); // Leaked early, on purpose.
          VarHandle.fullFence();
          record.putInt(0, 1);
          record.putInt(4, 2);
        });
  }

  @Actor
  public void read(II_Result r) {
    long seen = handle;
    Block block = Block.create();
    boolean visible = ARENA.get(seen, block);
    r.r1 = visible ? block.getInt(0) : -1;
    r.r2 = visible ? block.getInt(4) : -1;
    if (visible) {
      ARENA.release(seen);
    }
  }

  @Arbiter
  public void remove() {
    ARENA.remove(handle);
  }

  /** The record is made visible before the filler runs, not after. */
  @JCStressTest
  @Outcome(
      id = {"0, .*", "1, 0"},
      expect = ACCEPTABLE_INTERESTING,
      desc = "Half written")
  @Outcome(expect = ACCEPTABLE)
  @State
  public static class Weakened {
    private static final Supplier<Sample> SAMPLES =
        new Weakening()
            .replace(PinningSlotArena.class, "publish", "viewNew", VisibleAtOnce.class)
            .skip(PinningSlotArena.class, "publish", "setRelease")
            .lingerBefore(PublicationStress.class, "insert", "putInt")
            .applyTo(PublicationStress.class);

    private final Sample sample = SAMPLES.get();

    @Actor
    public void insert() {
      sample.run("insert");
    }

    @Actor
    public void read(II_Result r) {
      sample.run("read", r);
    }

    @Arbiter
    public void remove() {
      sample.run("remove");
    }
  }

  /** Called by the weakened copy. */
  public static final class VisibleAtOnce {
    private VisibleAtOnce() {}

    static Block viewNew(PinningSlotArena arena, Block block, Bucket bucket, long handle) {
      AtomicWords.setBits(
          bucket.states, Slots.index(Slots.of(handle)), ConcurrentSlotArena.MAX_PINS + 1L);
      return arena.viewNew(block, bucket, handle);
    }
  }
}
