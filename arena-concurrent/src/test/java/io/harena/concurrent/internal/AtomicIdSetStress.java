package io.harena.concurrent.internal;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE_INTERESTING;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import io.harena.concurrent.internal.Weakening.Sample;
import io.harena.core.internal.support.AtomicIdSet;
import java.util.function.Supplier;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.II_Result;

/** An add against a search that clears the stale summary bit of the same word. */
@JCStressTest
@Outcome(
    id = {"-1, 1", "1, 1"},
    expect = ACCEPTABLE,
    desc = "A later search finds the id")
@Outcome(expect = FORBIDDEN, desc = "The id stays hidden")
@State
public class AtomicIdSetStress {
  private final AtomicIdSet ids = new AtomicIdSet();

  public AtomicIdSetStress() {
    ids.add(0);
    ids.remove(0);
  }

  @Actor
  public void add() {
    ids.add(1);
  }

  @Actor
  public void search(II_Result r) {
    r.r1 = ids.next(0);
  }

  @Arbiter
  public void searchLater(II_Result r) {
    r.r2 = ids.next(0);
  }

  /** The searcher does not restore a summary bit that it has cleared. */
  @JCStressTest
  @Outcome(id = "-1, -1", expect = ACCEPTABLE_INTERESTING, desc = "The id stays hidden")
  @Outcome(expect = ACCEPTABLE)
  @State
  public static class Weakened {
    private static final Supplier<Sample> SAMPLES =
        new Weakening()
            .skip(AtomicIdSet.class, "clearSummary", "setBits")
            .lingerBefore(AtomicIdSet.class, "clearSummary", "clearBits")
            .applyTo(AtomicIdSetStress.class);

    private final Sample sample = SAMPLES.get();

    @Actor
    public void add() {
      sample.run("add");
    }

    @Actor
    public void search(II_Result r) {
      sample.run("search", r);
    }

    @Arbiter
    public void searchLater(II_Result r) {
      sample.run("searchLater", r);
    }
  }
}
