package io.harena.netty;

import io.harena.concurrent.internal.lending.SlotLender;
import io.harena.core.internal.diagnostics.Sample;
import io.harena.core.internal.diagnostics.SampleRate;
import io.netty.buffer.AbstractByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.CompositeByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.util.ResourceLeakDetector;
import io.netty.util.ResourceLeakDetector.Level;
import io.netty.util.ResourceLeakDetectorFactory;
import io.netty.util.internal.SystemPropertyUtil;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Chooses the buffers whose call sites are kept, which are also those that Netty's leak detector
 * tracks at its default level. Thread-safe.
 *
 * <p>A buffer has the better of two chances. By bytes, it is its size over the {@link SampleRate}'s
 * interval. By count, it is Netty's one in 128 under {@linkplain LeakSuspicion suspicion}, and
 * otherwise much less: a sample costs a stack trace or two, which is more than 127 allocations do.
 * Each buffer object counts down to a <em>draw</em> at the most that those can come to, and {@link
 * #pick} thins the draws out.
 *
 * <p>The detector is given a token to track in the buffer's place, which spares the buffer a
 * wrapper, and its users' call sites a second class.
 */
final class LeakSampler {
  private static final String INTERVAL_PROPERTY = "io.netty.leakDetection.samplingInterval";
  private static final int INTERVAL =
      Math.max(1, SystemPropertyUtil.getInt(INTERVAL_PROPERTY, 128));

  private static final int BYTES_PER_DRAW = 512 << 10;

  /**
   * What a buffer counts for besides its bytes, so that even an empty one is drawn at Netty's rate.
   */
  static final int COST_OF_A_BUFFER =
      (int) Math.min(1 << 30, Math.ceil(-BYTES_PER_DRAW * Math.log1p(-1.0 / INTERVAL)));

  /** To suspicion, this many live bytes are as one more live buffer. */
  private static final int BYTES_PER_BUFFER = 64 << 10;

  /** Such a detector has its own idea of what to track, as one that misses nothing does. */
  private static final boolean CUSTOM_DETECTOR =
      SystemPropertyUtil.contains("io.netty.customResourceLeakDetector")
          || ResourceLeakDetectorFactory.instance().getClass().getEnclosingClass()
              != ResourceLeakDetectorFactory.class;

  /**
   * A buffer's sample.
   *
   * @param token Netty reports the caller's stack if it becomes unreachable before it is released
   */
  record Pick(Sample sample, @Nullable ByteBuf token) {}

  /** Whoever sets the interval gets it all the time. */
  private static final int CALM_FACTOR = SystemPropertyUtil.contains(INTERVAL_PROPERTY) ? 1 : 128;

  /** Adding up the counts visits every thread's cache, so more cores do it less often. */
  private static final int DRAWS_PER_OBSERVATION = Runtime.getRuntime().availableProcessors();

  /** Netty's detector refuses this often once in ten million. */
  private static final long MAX_OFFERS = 16L * INTERVAL;

  private final SlotLender lender;
  private final SampleRate rate = new SampleRate(BYTES_PER_DRAW);
  private final LeakSuspicion suspicion = new LeakSuspicion();

  LeakSampler(SlotLender lender) {
    this.lender = lender;
  }

  /** Tells whether the detector must be offered every buffer, and wrap those that it wants. */
  static boolean offersAll() {
    Level level = ResourceLeakDetector.getLevel();
    return CUSTOM_DETECTOR || (level != Level.SIMPLE && level != Level.DISABLED);
  }

  /**
   * Returns the bytes and costs until the next draw. The gaps are exponential, so a buffer's chance
   * is the same whatever pattern the program allocates in.
   */
  static int nextGap() {
    return (int) (-BYTES_PER_DRAW * Math.log(1 - ThreadLocalRandom.current().nextDouble()));
  }

  /** Tells whether to sample at Netty's rate now, as is always so under suspicion. */
  boolean isDue() {
    return suspicion.isRaised() || ThreadLocalRandom.current().nextInt(CALM_FACTOR) == 0;
  }

  /** Takes a buffer that was drawn, and returns null if it is passed over after all. */
  @Nullable Pick pick(int capacity, boolean withToken) {
    boolean detecting = ResourceLeakDetector.isEnabled();
    if (!detecting && !lender.isSampling()) {
      return null; // Whoever turns the detector off expects no garbage.
    }
    ThreadLocalRandom random = ThreadLocalRandom.current();
    if (random.nextInt(DRAWS_PER_OBSERVATION) == 0) {
      observe();
    }
    long now = System.nanoTime();
    double drawn = -Math.expm1(-((double) COST_OF_A_BUFFER + capacity) / BYTES_PER_DRAW);
    double byCount = 1.0 / INTERVAL / (suspicion.isRaised() ? 1 : CALM_FACTOR);
    double chance = Math.min(drawn, Math.max(byCount, (double) capacity / rate.interval(now)));
    double lot = random.nextDouble() * drawn;
    if (lot >= chance) {
      return null;
    } else if (lot >= byCount) {
      rate.countSample(now);
    }
    boolean wanted = withToken && detecting && !offersAll() && (lot < byCount || CALM_FACTOR > 1);
    return new Pick(new Sample(chance), wanted ? trackedToken() : null);
  }

  private void observe() {
    long frees = lender.frees(); // First, so that racing calls cannot make a leak look smaller.
    long allocations = lender.allocations();
    suspicion.observe(allocations - frees + lender.usedBytes() / BYTES_PER_BUFFER, allocations);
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

  static CompositeByteBuf offerToDetector(CompositeByteBuf composite) {
    return Detector.offer(composite);
  }

  /** Only an allocator may call the detector. */
  private abstract static class Detector extends AbstractByteBufAllocator {
    static ByteBuf offer(ByteBuf buffer) {
      return toLeakAwareBuffer(buffer);
    }

    static CompositeByteBuf offer(CompositeByteBuf composite) {
      return toLeakAwareBuffer(composite);
    }
  }
}
