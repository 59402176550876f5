package io.harena.bench.soak;

import io.harena.core.Arena;
import io.harena.core.ArenaStats;
import java.nio.ByteBuffer;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;

/**
 * The soak's own account of one arena: what each allocation holds, and what the counters must be.
 */
final class Ledger {
  static final int MAX_SIZE = 5 << 20;

  private static final int PATTERNS = 1 << 20;

  /** A pattern is the stretch that starts at its number, so no two agree for long. */
  private static final byte[] NOISE = new byte[MAX_SIZE + PATTERNS];

  static {
    new SplittableRandom(0).nextBytes(NOISE);
  }

  final Arena arena;
  final LongAdder allocations = new LongAdder();
  final LongAdder frees = new LongAdder();
  final LongAdder refusals = new LongAdder();
  final LongAdder relocations = new LongAdder();

  private final LongAdder usedBytes = new LongAdder();
  private final Faults faults;
  private final Consumer<ByteBuffer> afterWrite;

  Ledger(Arena arena, Faults faults, Consumer<ByteBuffer> afterWrite) {
    this.arena = arena;
    this.faults = faults;
    this.afterWrite = afterWrite;
  }

  /** The size and the pattern of an allocation. */
  record Contents(int size, int pattern) {}

  /** Counts a new allocation and writes a pattern over all of it. */
  Contents begin(ByteBuffer bytes, int size, SplittableRandom random) {
    Contents contents = new Contents(size, random.nextInt(PATTERNS));
    allocations.increment();
    usedBytes.add(size);
    bytes.put(0, NOISE, contents.pattern, size);
    afterWrite.accept(bytes);
    return contents;
  }

  void verify(ByteBuffer bytes, Contents contents) {
    int at = bytes.mismatch(ByteBuffer.wrap(NOISE, contents.pattern, contents.size));
    if (at >= 0) {
      faults.add(arena.name() + ": byte " + at + " of " + contents.size + " is corrupt");
    }
  }

  /** Verifies the part of the old contents that a reallocation keeps, and counts their end. */
  void resized(ByteBuffer bytes, Contents old) {
    int kept = Math.min(old.size, bytes.remaining());
    verify(bytes.slice(0, kept), new Contents(kept, old.pattern));
    end(old);
  }

  void relocated() {
    relocations.increment();
    allocations.increment();
    frees.increment();
  }

  void end(Contents contents) {
    frees.increment();
    usedBytes.add(-contents.size);
  }

  /** Compares the arena's counters with these. Nothing may be in flight. */
  void audit() {
    ArenaStats stats = arena.stats();
    String name = arena.name();
    faults.expect(name + ": allocations", stats.allocations(), allocations.sum());
    faults.expect(name + ": frees", stats.frees(), frees.sum());
    faults.expect(name + ": refusals", stats.refusals(), refusals.sum());
    faults.expect(name + ": used bytes", stats.usedBytes(), usedBytes.sum());
    faults.expect(name + ": open scopes", stats.openScopes(), 0);
  }
}
