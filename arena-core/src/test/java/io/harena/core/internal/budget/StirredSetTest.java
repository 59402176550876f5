package io.harena.core.internal.budget;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.core.internal.budget.StirredSet.Member;
import org.junit.jupiter.api.Test;

class StirredSetTest {
  private final StirredSet<String> set = new StirredSet<>();
  private final Member<String> member = set.add("first");

  @Test
  void aMemberIsListedFromItsStirUntilItsSweepHasEnded() {
    member.settle(member.beginSweep());
    assertThat(set.firstStirred()).isNull();

    member.stir();
    long ticket = member.beginSweep();
    assertThat(set.firstStirred()).isSameAs(member);

    member.settle(ticket);
    assertThat(set.firstStirred()).isNull();
  }

  @Test
  void aSweepThatBeganBeforeAStirCannotSettleIt() {
    long early = member.beginSweep();
    member.stir();
    long late = member.beginSweep();

    member.settle(early);
    assertThat(set.firstStirred()).isSameAs(member);

    member.settle(late);
    assertThat(set.firstStirred()).isNull();
  }

  @Test
  void aMemberThatHasLeftDoesNothingToItsSuccessor() {
    long ticket = member.beginSweep();
    member.remove();
    member.stir();
    assertThat(set.firstStirred()).isNull();
    Member<String> successor = set.add("second");

    member.settle(member.beginSweep());
    member.settle(ticket);
    member.remove();

    assertThat(set.firstStirred()).isSameAs(successor);
    assertThat(set.stirredAfter(successor)).isNull();
  }
}
