package io.harena.concurrent.internal.bucket;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE_INTERESTING;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import io.harena.concurrent.internal.Weakening;
import io.harena.concurrent.internal.Weakening.Sample;
import java.util.function.Supplier;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.III_Result;
import org.openjdk.jcstress.infra.results.II_Result;
import org.openjdk.jcstress.infra.results.ZZ_Result;

/** Races on a bucket's free bits and their count. */
public final class SlotBitmapStress {
  private SlotBitmapStress() {}

  @JCStressTest
  @Outcome(
      id = {"63, 64", "64, 63"},
      expect = ACCEPTABLE,
      desc = "One each")
  @Outcome(expect = FORBIDDEN, desc = "A slot is shared or missed")
  @State
  public static class LastSlotsOfTwoWords {
    private final SlotBitmap bitmap = new SlotBitmap(128);

    public LastSlotsOfTwoWords() {
      bitmap.open(65);
      bitmap.take(0, bitmap.reserve(62));
    }

    @Actor
    public void first(II_Result r) {
      r.r1 = bitmap.claim();
    }

    @Actor
    public void second(II_Result r) {
      r.r2 = bitmap.claim();
    }
  }

  /** A bit is cleared by a check and a store. */
  @JCStressTest
  @Outcome(
      id = {"63, 63", "64, 64"},
      expect = ACCEPTABLE_INTERESTING,
      desc = "A slot is shared")
  @Outcome(expect = ACCEPTABLE)
  @State
  public static class LastSlotsOfTwoWordsWeakened {
    private static final Supplier<Sample> SAMPLES =
        new Weakening().splitCas(SlotBitmap.class, "take").applyTo(LastSlotsOfTwoWords.class);

    private final Sample sample = SAMPLES.get();

    @Actor
    public void first(II_Result r) {
      sample.run("first", r);
    }

    @Actor
    public void second(II_Result r) {
      sample.run("second", r);
    }
  }

  @JCStressTest
  @Outcome(
      id = {"true, false", "false, true"},
      expect = ACCEPTABLE,
      desc = "One retires it")
  @Outcome(expect = FORBIDDEN, desc = "Its pages go back twice or never")
  @State
  public static class LastTwoReleases {
    private final SlotBitmap bitmap = new SlotBitmap(2);

    public LastTwoReleases() {
      bitmap.open(2);
      bitmap.claim();
    }

    @Actor
    public void first(ZZ_Result r) {
      r.r1 = bitmap.release(0, 0b01);
    }

    @Actor
    public void second(ZZ_Result r) {
      r.r2 = bitmap.release(0, 0b10);
    }
  }

  /** The count is raised by a check and a store. */
  @JCStressTest
  @Outcome(id = "false, false", expect = ACCEPTABLE_INTERESTING, desc = "Its pages never go back")
  @Outcome(expect = ACCEPTABLE)
  @State
  public static class LastTwoReleasesWeakened {
    private static final Supplier<Sample> SAMPLES =
        new Weakening().splitCas(SlotBitmap.class, "countBack").applyTo(LastTwoReleases.class);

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

  /** The results: whether it retired, the slot claimed, and the placement that the claimer saw. */
  @JCStressTest
  @Outcome(
      id = {"0, 0, 1", "0, 1, 1"},
      expect = ACCEPTABLE,
      desc = "The claim kept it open")
  @Outcome(id = "1, -1, 0", expect = ACCEPTABLE, desc = "The claim found it retired")
  @Outcome(id = "1, 1, 2", expect = ACCEPTABLE, desc = "The claim is of its next life")
  @Outcome(expect = FORBIDDEN, desc = "A slot of a retired bucket, or a stale placement")
  @State
  public static class ReopeningAgainstClaim {
    private final SlotBitmap bitmap = new SlotBitmap(4);
    private int placement = 1;

    public ReopeningAgainstClaim() {
      bitmap.open(2);
    }

    @Actor
    public void retireAndReopen(III_Result r) {
      if (bitmap.release(0, 1)) {
        r.r1 = 1;
        placement = 2;
        bitmap.open(3);
      }
    }

    @Actor
    public void claim(III_Result r) {
      r.r2 = bitmap.claim();
      r.r3 = r.r2 < 0 ? 0 : placement;
    }
  }

  /** The bucket is retired by a check and a store. */
  @JCStressTest
  @Outcome(
      id = {"1, 0, .*", "1, 1, 1"},
      expect = ACCEPTABLE_INTERESTING,
      desc = "A slot of a retired bucket")
  @Outcome(expect = ACCEPTABLE)
  @State
  public static class ReopeningAgainstClaimWeakened {
    private static final Supplier<Sample> SAMPLES =
        new Weakening()
            .splitCas(SlotBitmap.class, "countBack")
            .applyTo(ReopeningAgainstClaim.class);

    private final Sample sample = SAMPLES.get();

    @Actor
    public void retireAndReopen(III_Result r) {
      sample.run("retireAndReopen", r);
    }

    @Actor
    public void claim(III_Result r) {
      sample.run("claim", r);
    }
  }
}
