package io.harena.concurrent.internal;

import io.harena.core.internal.support.AtomicIdSet;
import java.util.BitSet;
import java.util.List;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Membership is linearizable, and no race leaves an id without its summary bit. Fails if a searcher
 * does not read a word again after clearing its summary bit, or another trusts a summary that is
 * being cleared.
 */
@Param(name = "index", gen = IntGen.class, conf = "0:1")
@Tag("any-jdk")
public class AtomicIdSetLincheckTest {
  /** Both in one word, which a searcher may find empty. */
  private static final int[] NEAR = {64, 65};

  /** Each in a chunk that its first add must create. */
  private static final int[] FAR = {4096, 8192};

  private final AtomicIdSet ids = new AtomicIdSet();
  private final boolean[] farAdded = new boolean[FAR.length];

  public AtomicIdSetLincheckTest() {
    ids.add(NEAR[0]);
    ids.remove(NEAR[0]); // Leaves a stale summary bit.
  }

  @Operation
  public void add(@Param(name = "index") int index) {
    ids.add(NEAR[index]);
  }

  @Operation
  public boolean remove(@Param(name = "index") int index) {
    return ids.remove(NEAR[index]);
  }

  @Operation
  public void addFar(@Param(name = "index") int index) {
    ids.add(FAR[index]);
    farAdded[index] = true;
  }

  /** Has no result: a search is no snapshot of the set. It is here to clear summaries. */
  @Operation
  public void search() {
    ids.next(0);
  }

  @Operation
  public boolean addAndFind() {
    ids.add(NEAR[1] + 1);
    return ids.next(NEAR[1] + 1) == NEAR[1] + 1;
  }

  @Validate
  public void aSearchFindsEveryMember() {
    for (int index = 0; index < NEAR.length; index++) {
      boolean found = ids.next(NEAR[index]) == NEAR[index];
      boolean foundFar = ids.next(FAR[index]) == FAR[index];
      if (found != ids.remove(NEAR[index]) || foundFar != farAdded[index]) {
        throw new IllegalStateException("a search and the set disagree");
      }
    }
  }

  @Test
  void isLinearizableAndLockFree() {
    Models.lockFree(12, 100)
        .addCustomScenario(Models.race(getClass(), List.of("add"), List.of("search")))
        .addCustomScenario(Models.race(getClass(), List.of("addAndFind"), List.of("search")))
        .sequentialSpecification(Specification.class)
        .check(getClass());
  }

  public static class Specification {
    private final BitSet near = new BitSet();

    public void add(int index) {
      near.set(index);
    }

    public boolean remove(int index) {
      boolean present = near.get(index);
      near.clear(index);
      return present;
    }

    public void addFar(int index) {}

    public void search() {}

    public boolean addAndFind() {
      return true;
    }
  }
}
