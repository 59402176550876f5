package io.harena.spring;

import static io.harena.spring.HarenaAutoConfiguration.LOG;

import io.harena.core.Allocator;
import io.harena.core.Budget;
import io.harena.core.internal.monitor.Monitor;
import java.time.Duration;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.availability.AvailabilityChangeEvent;
import org.springframework.boot.availability.LivenessState;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.context.ApplicationListener;
import org.springframework.context.SmartLifecycle;
import org.springframework.scheduling.concurrent.CustomizableThreadFactory;

/** Reports the application as broken during a lasting {@link Exhaustion}, from its own thread. */
final class Liveness implements SmartLifecycle, ApplicationListener<AvailabilityChangeEvent<?>> {
  /** One TLS record or HTTP/2 frame. */
  private static final int PROBE_BYTES = 16 << 10;

  /** With more room than this, a probe would only take a segment for nothing. */
  private static final long LITTLE_ROOM = 1 << 20;

  private final Budget budget;
  private final Monitor monitor;
  private final @Nullable Allocator probed;
  private final Duration timeout;
  private final Exhaustion exhaustion;
  private final ApplicationEventPublisher events;

  private long refusals;
  private volatile @Nullable AvailabilityChangeEvent<?> latest;
  private volatile @Nullable ScheduledExecutorService timer;

  Liveness(
      Budget budget,
      @Nullable Allocator probed,
      Duration timeout,
      ApplicationEventPublisher events) {
    this.budget = budget;
    this.monitor = Monitor.of(budget);
    this.probed = probed;
    this.timeout = timeout;
    this.exhaustion = new Exhaustion(timeout, System::nanoTime);
    this.events = events;
  }

  @Override
  public void onApplicationEvent(AvailabilityChangeEvent<?> event) {
    if (event.getState() instanceof LivenessState) {
      latest = event;
    }
  }

  private void look() {
    try {
      publish(isExhausted());
    } catch (RuntimeException failure) {
      // It would cancel every later look.
      LOG.warn("cannot update the liveness state", failure);
    }
  }

  private boolean isExhausted() {
    boolean useIsHigh = !monitor.isClosed() && monitor.isUsedTo(Exhaustion.HIGH_USE);
    long before = refusals;
    if (useIsHigh && budget.refusals() == before) {
      probe();
    }
    refusals = budget.refusals();
    return exhaustion.hasLasted(useIsHigh, refusals != before);
  }

  /** Stands in for the requests that an idle instance does not get. */
  private void probe() {
    if (probed != null && monitor.room() < LITTLE_ROOM) {
      long handle = probed.tryAllocate(PROBE_BYTES);
      if (handle != Allocator.NONE) {
        probed.free(handle);
      }
    }
  }

  /** Leaves alone a state that someone else has broken. */
  private void publish(boolean exhausted) {
    AvailabilityChangeEvent<?> last = latest;
    boolean broken = last != null && last.getState() == LivenessState.BROKEN;
    if (exhausted && !broken) {
      LOG.error(
          "liveness is BROKEN: '"
              + budget.name()
              + "' has been refused memory for "
              + timeout.toSeconds()
              + " s with its limit nearly used up, as after a leak");
      AvailabilityChangeEvent.publish(events, this, LivenessState.BROKEN);
    } else if (!exhausted && broken && last != null && equals(last.getSource())) {
      LOG.info("liveness is CORRECT: memory is to be had again");
      AvailabilityChangeEvent.publish(events, this, LivenessState.CORRECT);
    }
  }

  @Override
  public void start() {
    CustomizableThreadFactory threads = new CustomizableThreadFactory("harena-liveness-");
    threads.setDaemon(true);
    ScheduledExecutorService started = Executors.newSingleThreadScheduledExecutor(threads);
    long millis = Math.min(1000, TimeUnit.MILLISECONDS.convert(timeout) / 10);
    Future<?> unused =
        started.scheduleWithFixedDelay(this::look, millis, millis, TimeUnit.MILLISECONDS);
    timer = started;
  }

  /** Waits for a look in progress, whose probe would be taken for a leak. */
  @Override
  public void stop() {
    ScheduledExecutorService running = timer;
    timer = null;
    if (running != null) {
      running.shutdown();
      try {
        running.awaitTermination(2, TimeUnit.SECONDS);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }
  }

  @Override
  public boolean isRunning() {
    return timer != null;
  }
}
