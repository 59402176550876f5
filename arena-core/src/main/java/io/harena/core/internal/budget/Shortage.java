package io.harena.core.internal.budget;

import io.harena.core.Pressure;

/** A budget's level together with its cause, so that one read gives both. */
public enum Shortage {
  NONE(Pressure.NORMAL),
  HIGH_USE(Pressure.HIGH),
  CRITICAL_USE(Pressure.CRITICAL),

  /** A request ran into the limit within the last second, whatever the use. */
  LIMIT_HIT(Pressure.CRITICAL);

  private final Pressure level;

  Shortage(Pressure level) {
    this.level = level;
  }

  public Pressure level() {
    return level;
  }
}
