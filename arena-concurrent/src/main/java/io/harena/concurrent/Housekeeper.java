package io.harena.concurrent;

import org.agrona.concurrent.Agent;

/**
 * The duty cycle that gives a service's idle memory back. Thread-safe.
 *
 * @see ArenaService.Builder#manualHousekeeping
 */
public sealed interface Housekeeper extends Agent permits IdleSweeper {
  /**
   * Runs a pass if one is due, which is five times per idle timeout. Otherwise it costs one reading
   * of the clock. It makes no garbage and no system call unless there is memory to give back.
   *
   * @return 1 if memory was given back, else 0
   */
  @Override
  int doWork();
}
