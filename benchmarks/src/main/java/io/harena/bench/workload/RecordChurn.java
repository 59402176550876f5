package io.harena.bench.workload;

import io.harena.bench.peer.RecordStore;
import java.util.Arrays;
import java.util.stream.LongStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;

/** Among many live records: remove one at random, insert one, and read another. */
@SuppressWarnings("NullAway.Init")
public class RecordChurn extends Timed {
  @Param("slots")
  public String peer;

  @Param("1000000")
  public int live;

  /** How full the store is, in percent. */
  @Param("50")
  public int fullness;

  /** How many of the records are ever touched; a few show the work without the cache misses. */
  @Param("2147483647")
  public int touched;

  private RecordStore store;
  private long[] keys;
  private long random = 1;

  @Setup
  public void setUp() {
    store = RecordStore.create(peer, (int) (live * 100L / fullness));
    long[] all = LongStream.range(0, live).map(store::insert).toArray();
    keys = Arrays.copyOfRange(all, Math.max(0, live - touched), live);
  }

  @Benchmark
  public long run() {
    int victim = nextIndex();
    store.remove(keys[victim]);
    keys[victim] = store.insert(victim);
    return store.read(keys[nextIndex()]);
  }

  private int nextIndex() {
    random = random * 6364136223846793005L + 1442695040888963407L;
    return (int) (((random >>> 32) * keys.length) >>> 32);
  }
}
