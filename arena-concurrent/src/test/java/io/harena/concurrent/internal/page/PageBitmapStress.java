package io.harena.concurrent.internal.page;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE_INTERESTING;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import io.harena.concurrent.internal.Weakening;
import io.harena.concurrent.internal.Weakening.Sample;
import java.util.function.Supplier;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.III_Result;

/** A segment seized for release, against a claim in its second word. */
@JCStressTest
@Outcome(id = "1, 0, 0", expect = ACCEPTABLE, desc = "Seized whole")
@Outcome(id = "0, 1, 126", expect = ACCEPTABLE, desc = "Claimed, and the seizure rolled back")
@Outcome(expect = FORBIDDEN, desc = "Both won, both lost, or pages are missing")
@State
public class PageBitmapStress {
  private final PageBitmap bitmap = new PageBitmap(128, 0);

  @Actor
  public void seize(III_Result r) {
    r.r1 = bitmap.tryClaim(0, 128) ? 1 : 0;
  }

  @Actor
  public void claim(III_Result r) {
    r.r2 = bitmap.tryClaim(126, 2) ? 1 : 0;
  }

  @Arbiter
  public void longestFreeRun(III_Result r) {
    r.r3 = 0;
    bitmap.summarize(
        length -> {
          r.r3 = Math.max(r.r3, length);
          return 0;
        });
  }

  /** Pages are claimed by a check and a store. */
  @JCStressTest
  @Outcome(id = "1, 1, .*", expect = ACCEPTABLE_INTERESTING, desc = "Both won")
  @Outcome(expect = ACCEPTABLE)
  @State
  public static class Weakened {
    private static final Supplier<Sample> SAMPLES =
        new Weakening().splitCas(PageBitmap.class, "tryClear").applyTo(PageBitmapStress.class);

    private final Sample sample = SAMPLES.get();

    @Actor
    public void seize(III_Result r) {
      sample.run("seize", r);
    }

    @Actor
    public void claim(III_Result r) {
      sample.run("claim", r);
    }

    @Arbiter
    public void longestFreeRun(III_Result r) {
      sample.run("longestFreeRun", r);
    }
  }
}
