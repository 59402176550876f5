package io.harena.agent.programs;

import static io.harena.agent.programs.Script.check;
import static io.harena.agent.programs.Script.checkpoint;

import io.netty.buffer.AdaptiveByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.util.concurrent.FastThreadLocalThread;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import reactor.blockhound.BlockHound;

/** Takes its first buffers, and then too many, on threads that Netty marks as non-blocking. */
public final class BlockHoundProgram {
  private static final int MIB = 1 << 20;
  private static final int RACERS = 3;

  private BlockHoundProgram() {}

  public static void main(String[] args) throws Exception {
    List<Object> reports = new CopyOnWriteArrayList<>();
    BlockHound.builder()
        .loadIntegrations()
        .blockingMethodCallback(method -> reports.add(List.of(new Throwable().getStackTrace())))
        .install();

    ByteBufAllocator pooled = PooledByteBufAllocator.DEFAULT; // Netty reads files as it starts.
    raceForFirstBuffer(pooled);
    for (int i = 0; i < 20; i++) {
      raceForFirstBuffer(new PooledByteBufAllocator(true));
    }
    check(onLoop(() -> serves(new AdaptiveByteBufAllocator())), "left outside");
    check(onLoop(() -> refuses(pooled)), "no limit");
    checkpoint("allocated", reports);

    reports.clear();
    onLoop(
        () -> {
          LockSupport.parkNanos(1);
          return true;
        });
    checkpoint("parked", reports.size());
  }

  /** The losers wait for the arena to open. After the agent's warm-up, a lone thread need not. */
  private static void raceForFirstBuffer(ByteBufAllocator allocator) throws Exception {
    AtomicInteger absent = new AtomicInteger(RACERS);
    List<Future<Boolean>> served = new ArrayList<>();
    while (served.size() < RACERS) {
      served.add(
          start(
              () -> {
                absent.decrementAndGet();
                while (absent.get() > 0) {
                  // BlockHound would report any other way to wait.
                }
                return serves(allocator);
              }));
    }
    for (Future<Boolean> each : served) {
      check(each.get(), "left outside");
    }
  }

  private static boolean serves(ByteBufAllocator allocator) {
    return Allocators.isHarenas(allocator.directBuffer(1).writeZero(MIB / 4));
  }

  private static boolean refuses(ByteBufAllocator allocator) {
    List<ByteBuf> live = new ArrayList<>();
    try {
      while (live.size() < 100) {
        live.add(allocator.directBuffer(MIB));
      }
      return false;
    } catch (OutOfMemoryError refusal) {
      return true;
    } finally {
      live.forEach(ByteBuf::release);
    }
  }

  private static boolean onLoop(Callable<Boolean> task) throws Exception {
    return start(task).get();
  }

  private static Future<Boolean> start(Callable<Boolean> task) {
    FutureTask<Boolean> result = new FutureTask<>(task);
    new FastThreadLocalThread(result).start();
    return result;
  }
}
