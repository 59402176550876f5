package io.harena.core.internal.budget;

import io.harena.core.Pressure;
import jdk.jfr.Category;
import jdk.jfr.DataAmount;
import jdk.jfr.Event;
import jdk.jfr.FlightRecorder;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.Timespan;

/**
 * JFR events for the rare things. Loading an event class would start the recorder's machinery, so
 * none is touched until something else has.
 */
@SuppressWarnings("UnusedVariable") // JFR reads the fields.
public final class FlightEvents {
  /** A trimmed runtime may lack the module. */
  private static final boolean HAS_JFR =
      ModuleLayer.boot()
          .findModule("jdk.jfr")
          .filter(FlightEvents.class.getModule()::canRead)
          .isPresent();

  private FlightEvents() {}

  public static boolean isRecorderUp() {
    return HAS_JFR && FlightRecorder.isInitialized();
  }

  public static void segment(String arena, long bytes, boolean taken) {
    if (isRecorderUp()) {
      SegmentEvent event = new SegmentEvent();
      event.arena = arena;
      event.bytes = bytes;
      event.taken = taken;
      event.commit();
    }
  }

  public static void reclaim(
      String callback, long bytesNeeded, int attempt, long bytesFreed, long nanos) {
    if (isRecorderUp() && Probes.RECLAIM.isEnabled()) {
      ReclaimEvent event = new ReclaimEvent();
      event.callback = callback;
      event.bytesNeeded = bytesNeeded;
      event.attempt = attempt;
      event.bytesFreed = bytesFreed;
      event.callbackTime = nanos;
      event.commit();
    }
  }

  public static void refusal(String arena, long bytesNeeded) {
    if (isRecorderUp() && Probes.REFUSAL.isEnabled()) {
      RefusalEvent event = new RefusalEvent();
      event.arena = arena;
      event.bytesNeeded = bytesNeeded;
      event.commit();
    }
  }

  public static void pressure(String budget, Pressure level) {
    if (isRecorderUp()) {
      PressureEvent event = new PressureEvent();
      event.budget = budget;
      event.level = level.name();
      event.commit();
    }
  }

  /** Never committed. Asking these first spares a refusal an event that nobody records. */
  private static final class Probes {
    static final ReclaimEvent RECLAIM = new ReclaimEvent();
    static final RefusalEvent REFUSAL = new RefusalEvent();
  }

  @Name("io.harena.Segment")
  @Label("Segment Taken or Returned")
  @Category("Harena")
  static final class SegmentEvent extends Event {
    @Label("Arena")
    String arena = "";

    @Label("Size")
    @DataAmount
    long bytes;

    @Label("Taken")
    boolean taken;
  }

  @Name("io.harena.Reclaim")
  @Label("Reclaim Callback")
  @Category("Harena")
  static final class ReclaimEvent extends Event {
    @Label("Callback")
    String callback = "";

    @Label("Needed")
    @DataAmount
    long bytesNeeded;

    @Label("Attempt")
    int attempt;

    @Label("Freed")
    @DataAmount
    long bytesFreed;

    @Label("Time in Callback")
    @Timespan
    long callbackTime;
  }

  @Name("io.harena.Refusal")
  @Label("Request Refused")
  @Category("Harena")
  static final class RefusalEvent extends Event {
    @Label("Arena")
    String arena = "";

    @Label("Needed")
    @DataAmount
    long bytesNeeded;
  }

  @Name("io.harena.Pressure")
  @Label("Pressure Change")
  @Category("Harena")
  static final class PressureEvent extends Event {
    @Label("Budget")
    String budget = "";

    @Label("Level")
    String level = "";
  }
}
