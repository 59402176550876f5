package io.harena.bench.workload;

import io.harena.bench.peer.Peer;
import io.harena.bench.peer.Peers;
import io.harena.bench.peer.RecordStore;
import java.util.function.LongConsumer;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;

/** Insert a record, write a long, remove it. Netty does the same with a buffer of that size. */
@SuppressWarnings("NullAway.Init")
public class RecordPair extends Timed {
  @Param("slots")
  public String peer;

  private LongConsumer pair;
  private long value;

  @Setup
  public void setUp() {
    if (peer.equals("adaptive")) {
      Peer buffers = Peers.create(peer).apply(0);
      pair = each -> buffers.pair(RecordStore.RECORD_BYTES, each);
    } else {
      RecordStore store = RecordStore.create(peer, 1 << 20);
      pair = each -> store.remove(store.insert(each));
    }
  }

  @Benchmark
  public void run() {
    pair.accept(value);
  }
}
