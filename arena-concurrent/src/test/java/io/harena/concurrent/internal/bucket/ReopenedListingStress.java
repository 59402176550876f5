package io.harena.concurrent.internal.bucket;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE_INTERESTING;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import io.harena.concurrent.internal.Weakening;
import io.harena.concurrent.internal.Weakening.Sample;
import io.harena.core.internal.support.AtomicIdSet;
import io.harena.core.internal.support.AtomicWords;
import java.util.function.Supplier;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.Z_Result;

/**
 * The two sides of {@link BucketPool}'s listing rule. A retired bucket is still listed; one thread
 * reopens and lists it, while another unlists it and looks at its count again.
 */
@JCStressTest
@Outcome(id = "true", expect = ACCEPTABLE, desc = "Listed")
@Outcome(id = "false", expect = FORBIDDEN, desc = "It has free slots that no search can find")
@State
public class ReopenedListingStress {
  private final SlotBitmap freeSlots = new SlotBitmap(2);
  private final AtomicIdSet listed = new AtomicIdSet();

  public ReopenedListingStress() {
    listed.add(0);
  }

  @Actor
  public void reopen() {
    freeSlots.open(2);
    listed.add(0);
  }

  @Actor
  public void unlist() {
    listed.remove(0);
    if (freeSlots.available() > 0) {
      listed.add(0);
    }
  }

  @Arbiter
  public void search(Z_Result r) {
    r.r1 = listed.next(0) == 0;
  }

  /** The opener's store of the count has no fence after it. */
  @JCStressTest
  @Outcome(
      id = "false",
      expect = ACCEPTABLE_INTERESTING,
      desc = "It has free slots that no search can find")
  @Outcome(expect = ACCEPTABLE)
  @State
  public static class Weakened {
    private static final Supplier<Sample> SAMPLES =
        new Weakening()
            .replace(SlotBitmap.class, "open", "set", Unfenced.class)
            .applyTo(ReopenedListingStress.class);

    private final Sample sample = SAMPLES.get();

    @Actor
    public void reopen() {
      sample.run("reopen");
    }

    @Actor
    public void unlist() {
      sample.run("unlist");
    }

    @Arbiter
    public void search(Z_Result r) {
      sample.run("search", r);
    }
  }

  /** Called by the weakened copy. */
  public static final class Unfenced {
    private Unfenced() {}

    static void set(long[] words, int index, long value) {
      AtomicWords.setRelease(words, index, value);
    }
  }
}
