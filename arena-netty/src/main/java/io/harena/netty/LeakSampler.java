package io.harena.netty;

import io.harena.concurrent.internal.lending.SlotLender;
import io.harena.core.internal.fastpath.OutOfLine;
import io.netty.buffer.AbstractByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.util.ResourceLeakDetector;
import io.netty.util.ResourceLeakDetector.Level;
import io.netty.util.internal.SystemPropertyUtil;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Chooses the buffers that Netty's leak detector tracks at its default level. Thread-safe.
 *
 * <p>A sample costs a stack trace or two, which is more than the 127 allocations between samples.
 * So this samples as often as Netty only under {@linkplain LeakSuspicion suspicion}, and otherwise
 * rarely. The detector is given a token to track in the buffer's place, which spares the buffer a
 * wrapper, and its users' call sites a second class.
 */
final class LeakSampler {
  private static final String INTERVAL_PROPERTY = "io.netty.leakDetection.samplingInterval";
  private static final int INTERVAL =
      Math.max(1, SystemPropertyUtil.getInt(INTERVAL_PROPERTY, 128));

  private static final double LOG_OF_MISS = Math.log1p(-1.0 / INTERVAL);

  /** Whoever sets the interval gets it all the time. */
  private static final int CALM_FACTOR = SystemPropertyUtil.contains(INTERVAL_PROPERTY) ? 1 : 128;

  /** Adding up the counts visits every thread's cache, so more cores do it less often. */
  private static final int DRAWS_PER_OBSERVATION = Runtime.getRuntime().availableProcessors();

  /** A custom detector may never agree. Netty's own refuses this often once in ten million. */
  private static final long MAX_OFFERS = 16L * INTERVAL;

  private final SlotLender lender;
  private final LeakSuspicion suspicion = new LeakSuspicion();

  LeakSampler(SlotLender lender) {
    this.lender = lender;
  }

  /** Tells whether the level asks for records of accesses, which only Netty's wrapper keeps. */
  static boolean recordsAccesses() {
    Level level = ResourceLeakDetector.getLevel();
    return level != Level.SIMPLE && level != Level.DISABLED;
  }

  /**
   * Returns after how many more allocations to ask {@link #sample}. The gaps are geometric, so each
   * allocation has the same chance, whatever pattern the program allocates in.
   */
  static int nextGap() {
    double uniform = 1 - ThreadLocalRandom.current().nextDouble();
    return (int) (1 + Math.log(uniform) / LOG_OF_MISS);
  }

  /** Tells whether to sample at Netty's rate now, as is always so under suspicion. */
  boolean isDue() {
    return suspicion.isRaised() || ThreadLocalRandom.current().nextInt(CALM_FACTOR) == 0;
  }

  /**
   * Returns a token, or null if this buffer goes untracked after all. Netty reports the caller's
   * stack if the token becomes unreachable before it is released.
   */
  @Nullable ByteBuf sample() {
    if (ResourceLeakDetector.getLevel() != Level.SIMPLE) {
      return null;
    } else if (ThreadLocalRandom.current().nextInt(DRAWS_PER_OBSERVATION) == 0) {
      long frees = lender.frees(); // First, so that racing calls cannot make a leak look smaller.
      long allocations = lender.allocations();
      suspicion.observe(allocations - frees, allocations);
    }
    return isDue() ? trackedToken() : null;
  }

  /**
   * Netty's detector for buffers is private, and a second one would bypass {@code
   * ByteBufUtil.setLeakListener}. The one way to it samples at random, so this offers the token
   * until it is taken.
   */
  @SuppressWarnings("ReferenceEquality")
  private static @Nullable ByteBuf trackedToken() {
    ByteBuf token = Unpooled.wrappedBuffer(new byte[1]);
    for (long offers = 0; offers < MAX_OFFERS; offers++) {
      ByteBuf tracked = offerToDetector(token);
      if (tracked != token) {
        return tracked;
      }
    }
    return null;
  }

  /** Returns the buffer in a wrapper if Netty's leak detector has chosen to track it. */
  static ByteBuf offerToDetector(ByteBuf buffer) {
    return Detector.offer(buffer);
  }

  /** Tells the detector that the buffer which a token stands for was released. */
  static void close(ByteBuf token) {
    Slow.release(token);
  }

  /** Only an allocator may call the detector. */
  private abstract static class Detector extends AbstractByteBufAllocator {
    static ByteBuf offer(ByteBuf buffer) {
      return toLeakAwareBuffer(buffer);
    }
  }

  @SuppressWarnings("serial")
  private static final class Slow extends OutOfLine {
    static void release(ByteBuf token) {
      token.release();
    }
  }
}
