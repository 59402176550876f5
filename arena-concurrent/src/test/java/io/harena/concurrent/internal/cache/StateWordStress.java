package io.harena.concurrent.internal.cache;

import static io.harena.core.Allocator.NONE;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE_INTERESTING;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import io.harena.concurrent.internal.Fixtures;
import io.harena.concurrent.internal.Weakening;
import io.harena.concurrent.internal.Weakening.Sample;
import io.harena.concurrent.internal.bucket.Bucket;
import io.harena.concurrent.internal.bucket.LoneBucket;
import io.harena.concurrent.internal.bucket.SizeClasses;
import io.harena.core.Block;
import io.harena.core.Budget;
import io.harena.core.InvalidHandleException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.II_Result;
import org.openjdk.jcstress.infra.results.ZZ_Result;

/** Races on one slot's state word. An arena is too big to build per sample, so they share one. */
public final class StateWordStress {
  private static final BucketArena ARENA = Fixtures.arena(Budget.UNLIMITED);

  private StateWordStress() {}

  private static boolean tryFree(long handle) {
    try {
      ARENA.free(handle);
      return true;
    } catch (InvalidHandleException lost) {
      return false;
    }
  }

  /**
   * On the bucket alone: the loser's exception would keep the threads out of step. Fails if a life
   * is ended by a check and a store, not a CAS.
   */
  @JCStressTest
  @Outcome(
      id = {"true, false", "false, true"},
      expect = ACCEPTABLE,
      desc = "One wins")
  @Outcome(expect = FORBIDDEN, desc = "Freed twice or never")
  @State
  public static class RacingFrees {
    private final Bucket bucket = LoneBucket.create();
    private final long handle = bucket.begin(bucket.slot(0), 8, 8);
    private final long live = bucket.state(handle);

    @Actor
    public void first(ZZ_Result r) {
      r.r1 = bucket.tryEnd(handle, live);
    }

    @Actor
    public void second(ZZ_Result r) {
      r.r2 = bucket.tryEnd(handle, live);
    }
  }

  /** A life is ended by a check and a store. */
  @JCStressTest
  @Outcome(id = "true, true", expect = ACCEPTABLE_INTERESTING, desc = "Freed twice")
  @Outcome(expect = ACCEPTABLE)
  @State
  public static class RacingFreesWeakened {
    private static final Supplier<Sample> SAMPLES =
        new Weakening().splitCas(Bucket.class, "tryChange").applyTo(RacingFrees.class);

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

  /** The results: whether the free won, and the size that the new handle had. */
  @JCStressTest
  @Outcome(id = "1, -1", expect = ACCEPTABLE, desc = "The free wins")
  @Outcome(id = "0, 12", expect = ACCEPTABLE, desc = "The reallocation wins")
  @Outcome(expect = FORBIDDEN, desc = "Both win, or neither")
  @State
  public static class FreeAgainstReallocateInPlace {
    private final long handle = ARENA.allocate(16);

    @Actor
    public void free(II_Result r) {
      r.r1 = tryFree(handle) ? 1 : 0;
    }

    @Actor
    public void reallocate(II_Result r) {
      r.r2 = -1;
      try {
        long resized = ARENA.reallocate(handle, 12);
        r.r2 = ARENA.size(resized);
        ARENA.free(resized);
      } catch (InvalidHandleException lost) {
        // The result says so.
      }
    }
  }

  /** A free trusts its check of the state, whatever its CAS finds. */
  @JCStressTest
  @Outcome(id = "1, 12", expect = ACCEPTABLE_INTERESTING, desc = "Both win")
  @Outcome(expect = ACCEPTABLE)
  @State
  public static class FreeAgainstReallocateInPlaceWeakened {
    private static final Supplier<Sample> SAMPLES =
        new Weakening()
            .replace(BucketArena.class, "free", "tryFree", TrustingFree.class)
            .applyTo(FreeAgainstReallocateInPlace.class);

    private final Sample sample = SAMPLES.get();

    @Actor
    public void free(II_Result r) {
      sample.run("free", r);
    }

    @Actor
    public void reallocate(II_Result r) {
      sample.run("reallocate", r);
    }
  }

  /** Called by the weakened copy. */
  public static final class TrustingFree {
    private TrustingFree() {}

    /** Only a real winner gives the slot back, or one fault would spoil every later sample. */
    static boolean tryFree(ThreadCache cache, long handle, boolean atomically) {
      boolean wasLive = ARENA.owns(handle);
      Weakening.linger();
      return cache.tryFree(handle, atomically) || (wasLive && !ARENA.owns(handle));
    }
  }

  /**
   * The results: whether a thread that is handed a handle sees its size, and its contents. Every
   * other allocation has a bucket to itself, which the receiver retires and the sender reopens.
   * Fails if a free gives the slot back before it ends the life.
   */
  @JCStressTest
  @Outcome(id = "-1, -1", expect = ACCEPTABLE, desc = "Nothing was handed over")
  @Outcome(id = "1, 1", expect = ACCEPTABLE, desc = "Live, with its contents")
  @Outcome(expect = FORBIDDEN, desc = "The handle arrived without its state or its bytes")
  @State
  public static class Publication {
    private static final int SMALL = 12;
    private static final int UNCACHED = SizeClasses.MAX_CACHED_SIZE + 1;

    // Shared by all samples: thousands are sent before any arbiter could free them.
    private static final AtomicLong MAILBOX = new AtomicLong(NONE);
    private static final AtomicLong SENT = new AtomicLong();

    @Actor
    public void send() {
      int size = SENT.getAndIncrement() % 2 == 0 ? SMALL : UNCACHED;
      long handle = ARENA.allocate(size);
      Block block = ARENA.view(handle, Block.create());
      block.putLong(0, handle);
      block.putInt(8, size);
      long unread = MAILBOX.getAndSet(handle);
      if (unread != NONE) {
        ARENA.free(unread);
      }
    }

    @Actor
    public void receive(II_Result r) {
      r.r1 = -1;
      r.r2 = -1;
      long handle = MAILBOX.getAndSet(NONE);
      if (handle != NONE) {
        Block block = ARENA.view(handle, Block.create());
        r.r1 = ARENA.size(handle) == block.getInt(8) ? 1 : 0;
        r.r2 = block.getLong(0) == handle ? 1 : 0;
        ARENA.free(handle);
      }
    }
  }

  /** A store to the contents lands after the handle is sent, as it may with no fence. */
  @JCStressTest
  @Outcome(
      id = "1, 0",
      expect = ACCEPTABLE_INTERESTING,
      desc = "The handle arrived without its bytes")
  @Outcome(expect = ACCEPTABLE)
  @State
  public static class PublicationWeakened {
    private static final Supplier<Sample> SAMPLES =
        new Weakening()
            .skip(Publication.class, "send", "putLong")
            .replace(Publication.class, "send", "getAndSet", LateStore.class)
            .applyTo(Publication.class);

    private final Sample sample = SAMPLES.get();

    @Actor
    public void send() {
      sample.run("send");
    }

    @Actor
    public void receive(II_Result r) {
      sample.run("receive", r);
    }
  }

  /** Called by the weakened copy. */
  public static final class LateStore {
    private LateStore() {}

    static long getAndSet(AtomicLong mailbox, long handle) {
      // Safe even after the receiver's free: only this thread allocates, and nothing is unmapped.
      ByteBuffer contents = ARENA.asByteBuffer(handle).order(ByteOrder.nativeOrder());
      long unread = mailbox.getAndSet(handle);
      Weakening.linger();
      contents.putLong(0, handle);
      return unread;
    }
  }
}
