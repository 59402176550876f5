package io.harena.bench.workload;

import io.harena.bench.peer.EventLoopThreads;
import io.harena.bench.peer.WeighedPeer;
import io.harena.bench.workload.Share.Cost;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.Phaser;
import java.util.concurrent.TimeUnit;
import java.util.function.IntFunction;

/**
 * Churns live sets of different sizes on different numbers of event-loop threads, each on a new
 * allocator. Prints a line a stage: CPU ns a step on a small subset and on the whole set, a
 * thread's wall-clock ns a step on the subset, bytes held per byte asked, and MiB asked.
 */
public final class Scale {
  /** The base has two threads, so that it too runs beside a busy core. */
  public enum Stage {
    BASE("base", 200_000, 2),
    MANY_THREADS("64 threads", 200_000, 64),
    LARGE("ten times the live set", 2_000_000, 2);

    public final String label;
    private final int live;
    private final int threads;

    Stage(String label, int live, int threads) {
      this.label = label;
      this.live = live;
      this.threads = threads;
    }
  }

  /** Few enough for a thread to have them in its core's cache again early in a time slice. */
  private static final int SUBSET = 256;

  private static final int SPELLS = 4;
  private static final long SPELL_NANOS = TimeUnit.MILLISECONDS.toNanos(300);

  private final List<ExecutorService> threads = new ArrayList<>();

  private Scale(int threadCount) {
    for (int i = 0; i < threadCount; i++) {
      threads.add(new EventLoopThreads(1, "scale"));
    }
  }

  public static void main(String[] args) throws Exception {
    // Warms up. The crowd goes first: it starves the JIT, which catches up during the base.
    measure(Stage.MANY_THREADS, args[0]);
    measure(Stage.BASE, args[0]);
    Map<Stage, String> lines = new EnumMap<>(Stage.class);
    // The base goes last: were it the one to wait for the JIT, the others would look level.
    for (Stage stage : List.of(Stage.LARGE, Stage.MANY_THREADS, Stage.BASE)) {
      lines.put(stage, measure(stage, args[0]));
    }
    lines.values().forEach(System.out::println);
  }

  private static String measure(Stage stage, String peerName) throws Exception {
    Scale scale = new Scale(stage.threads);
    try {
      return scale.measure(WeighedPeer.create(peerName), stage.live / stage.threads);
    } finally {
      scale.threads.forEach(ExecutorService::shutdown);
    }
  }

  private String measure(WeighedPeer peer, int entries) throws Exception {
    List<Share> shares = onEachThread(thread -> new Share(peer.tables(), entries, thread));
    double asked = (double) shares.stream().mapToLong(Share::bytesAsked).sum();
    double waste = peer.heldBytes().getAsLong() / asked;
    Cost subset = cheapest(shares, SUBSET, SPELLS);
    Cost all = cheapest(shares, entries, SPELLS / 2);
    double wall = (double) subset.wallNanos() / subset.steps();
    return work(subset) + " " + work(all) + " " + wall + " " + waste + " " + asked / (1 << 20);
  }

  private Cost cheapest(List<Share> shares, int touched, int spells) throws Exception {
    List<Cost> costs = new ArrayList<>();
    for (int spell = 0; spell < spells; spell++) {
      long start = System.nanoTime();
      List<Cost> byThread =
          onEachThread(thread -> shares.get(thread).churn(touched, start, start + SPELL_NANOS));
      costs.add(byThread.stream().reduce(Cost::plus).orElseThrow());
    }
    return Collections.min(costs, Comparator.comparingDouble(Scale::work));
  }

  private static double work(Cost cost) {
    return (double) cost.cpuNanos() / cost.steps();
  }

  private <T> List<T> onEachThread(IntFunction<T> task) throws Exception {
    // Threads that began at once would keep this one from starting the rest.
    Phaser allReady = new Phaser(threads.size());
    List<Future<T>> running = new ArrayList<>();
    for (ExecutorService thread : threads) {
      int index = running.size();
      running.add(
          thread.submit(
              () -> {
                allReady.arriveAndAwaitAdvance();
                return task.apply(index);
              }));
    }
    List<T> results = new ArrayList<>();
    for (Future<T> result : running) {
      results.add(result.get());
    }
    return results;
  }
}
