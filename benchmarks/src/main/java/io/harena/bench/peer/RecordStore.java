package io.harena.bench.peer;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.concurrent.ConcurrentSlotArena;
import io.harena.concurrent.ConcurrentSlotOptions;
import io.harena.core.Block;
import io.harena.core.SlotArena;
import io.harena.core.SlotOptions;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;

/** Records of four longs under long keys. Only one implementation is loaded in a JVM. */
public interface RecordStore {
  int RECORD_BYTES = 32;

  /** Adds a record, writes its first long and returns its key. */
  long insert(long value);

  long read(long key);

  void remove(long key);

  /**
   * Creates a store that can hold at least {@code capacity} records, and no more if it is fixed.
   */
  static RecordStore create(String name, int capacity) {
    ArenaService service = ArenaService.builder().build();
    return switch (name) {
      case "slots" ->
          new Slots(
              service.slots(
                  name,
                  SlotOptions.ofSize(RECORD_BYTES).withCapacity(capacity),
                  ArenaOptions.defaults()),
              Block.create());
      case "concurrent" ->
          new ConcurrentSlots(
              service.concurrentSlots(
                  name,
                  ConcurrentSlotOptions.ofSize(RECORD_BYTES),
                  ArenaOptions.defaults()
                      .withLimit(Math.max(1 << 20, (long) capacity * RECORD_BYTES))));
      case "map" -> new MapOfObjects(capacity);
      default -> throw new IllegalArgumentException("no record store '" + name + "'");
    };
  }

  /** A {@link SlotArena}. */
  record Slots(SlotArena arena, Block block) implements RecordStore {
    @Override
    public long insert(long value) {
      Block view = block;
      long handle = arena.allocate(view);
      view.putLong(0, value);
      return handle;
    }

    @Override
    public long read(long key) {
      return arena.view(key, block).getLong(0);
    }

    @Override
    public void remove(long key) {
      arena.free(key);
    }
  }

  /** A {@link ConcurrentSlotArena}. A read pins and releases. */
  final class ConcurrentSlots implements RecordStore, Consumer<Block> {
    private final ConcurrentSlotArena arena;
    private final Block block = Block.create();
    private long value;

    ConcurrentSlots(ConcurrentSlotArena arena) {
      this.arena = arena;
    }

    @Override
    public long insert(long value) {
      this.value = value;
      return arena.insert(block, this);
    }

    @Override
    public void accept(Block record) {
      record.putLong(0, value);
    }

    @Override
    public long read(long key) {
      if (!arena.get(key, block)) {
        throw new NoSuchElementException();
      }
      long first = block.getLong(0);
      arena.release(key);
      return first;
    }

    @Override
    public void remove(long key) {
      arena.remove(key);
    }
  }

  /**
   * A presized {@link ConcurrentHashMap} under rising keys, which never collide until they wrap.
   */
  final class MapOfObjects implements RecordStore {
    private record Value(long first, long second, long third, long fourth) {}

    private final Map<Long, Value> map;
    private long lastKey;

    MapOfObjects(int capacity) {
      map = new ConcurrentHashMap<>(capacity);
    }

    @Override
    public long insert(long value) {
      map.put(++lastKey, new Value(value, 0, 0, 0));
      return lastKey;
    }

    @Override
    public long read(long key) {
      return Objects.requireNonNull(map.get(key)).first;
    }

    @Override
    public void remove(long key) {
      map.remove(key);
    }
  }
}
