package io.harena.it.crash;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.ConcurrentBumpArena;
import io.harena.concurrent.ConcurrentSlotArena;
import io.harena.concurrent.ConcurrentSlotOptions;
import io.harena.concurrent.Housekeeper;
import io.harena.concurrent.OwnedBuffer;
import io.harena.concurrent.ScopeGuard;
import io.harena.concurrent.ScopePool;
import io.harena.core.Allocator;
import io.harena.core.Arena;
import io.harena.core.Block;
import io.harena.core.Budget;
import io.harena.core.BumpArena;
import io.harena.core.BumpOptions;
import io.harena.core.BumpWriter;
import io.harena.core.HeapOptions;
import io.harena.core.MemorySource;
import io.harena.core.RegionHeap;
import io.harena.core.Registration;
import io.harena.core.Scope;
import io.harena.core.SlotArena;
import io.harena.core.SlotOptions;
import io.harena.core.TypedSlotArena;
import io.harena.core.collections.PackedPool;
import io.harena.core.collections.RecordCollection;
import io.harena.core.collections.RecordDeque;
import io.harena.core.collections.RecordList;
import io.harena.core.collections.RecordPriorityQueue;
import io.harena.it.Kind;
import io.harena.it.Piece;
import io.harena.it.Subject;
import io.harena.netty.ArenaByteBufAllocator;
import io.harena.testing.ChildJvm;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.DatagramChannel;
import java.nio.channels.FileChannel;
import java.nio.channels.GatheringByteChannel;
import java.nio.channels.ScatteringByteChannel;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;

/** No public method of an object that has ended crashes the JVM, or fails by accident. */
class StaleObjectCrashTest {
  private static final int SIZE = 64;

  /** An object, and the type through which its user sees it. */
  private record Stale(Class<?> api, Object object) {}

  /** Objects of every kind in one service, and how their user would end them. */
  private static final class Scene {
    final ArenaService service;
    final List<Stale> handedOut = new ArrayList<>();
    final List<Runnable> endings = new ArrayList<>();
    final List<Long> handles = new ArrayList<>(List.of(0L, -1L, Long.MAX_VALUE));
    final List<Block> blocks = new ArrayList<>();
    final List<ByteBuf> buffers = new ArrayList<>();
    final ArenaByteBufAllocator netty;

    Scene(MemorySource source) {
      service =
          ArenaService.builder()
              .limit(64 << 20)
              .source(source)
              .manualHousekeeping()
              .onLeak(leak -> {})
              .build();
      netty = new ArenaByteBufAllocator(service);
      for (Kind kind : Kind.values()) {
        addBlocks(kind.open(service, SIZE));
      }
      addHandles();
      addScopes();
      addCollections();
      addByteBufs();
    }

    private void addBlocks(Subject subject) {
      Piece piece = subject.allocate(SIZE);
      endings.add(() -> subject.endAll(List.of(piece)));
      if (piece instanceof Piece.InBlock viewed) {
        blocks.add(viewed.block());
        handedOut.add(new Stale(Block.class, viewed.block()));
        handedOut.add(new Stale(Block.class, viewed.block().asReadOnly()));
      }
    }

    private void addHandles() {
      for (Allocator allocator : List.of(service.buckets("BUCKETS"), service.heap("HEAP"))) {
        long handle = allocator.allocate(SIZE);
        handles.add(handle);
        endings.add(() -> allocator.free(handle));
      }
      OwnedBuffer owned = service.buckets("BUCKETS").allocateOwned(SIZE);
      end(OwnedBuffer.class, owned, owned::close);
      SlotArena slots = service.slots("SLOTS", SIZE);
      ConcurrentSlotArena pinning = service.concurrentSlots("CONCURRENT_SLOTS", SIZE);
      long record = slots.allocate();
      long shared = pinning.insert(Block.create(), block -> {});
      handles.addAll(List.of(record, shared));
      endings.add(() -> slots.free(record));
      endings.add(() -> pinning.remove(shared));
    }

    private void addScopes() {
      ScopePool pool = service.scopes("scopes");
      for (Scope scope : List.of(service.bump("stack").scope(), pool.open(), pool.openLasting())) {
        scope.allocate(SIZE, Block.create());
        handles.add(scope.checkpoint());
        Scope inner = scope.subArena();
        BumpWriter writer = inner.writer().append("unfinished");
        end(BumpWriter.class, writer, writer::close);
        end(Scope.class, inner, inner::close);
        end(Scope.class, scope, scope::close);
      }
      // The innermost object of a stack is the one that would still be allowed to allocate.
      Scope innermost = service.bump("other stack").scope();
      innermost.allocate(SIZE, Block.create());
      end(Scope.class, innermost, innermost::close);
      ScopeGuard guard = pool.open();
      guard.allocate(SIZE, Block.create());
      end(ScopeGuard.class, guard, guard::close);
      endings.add(pool::reset);
    }

    private void addCollections() {
      Allocator allocator = service.buckets("collections");
      RecordList list = RecordList.growing(allocator, SIZE);
      RecordDeque deque = RecordDeque.fixed(allocator, SIZE, 4);
      PackedPool pool = PackedPool.growing(allocator, SIZE);
      RecordPriorityQueue queue =
          RecordPriorityQueue.growing(
              allocator, SIZE, Comparator.comparingLong(block -> block.getLong(0)));
      for (int i = 0; i < 3; i++) {
        Block record = list.push(Block.create());
        record.fill(0, SIZE, (byte) i);
        queue.add(record);
        deque.addLast(Block.create());
      }
      handles.add(pool.allocate(Block.create()));
      pool.allocate(Block.create());
      handedOut.add(new Stale(Block.class, list.peek(Block.create())));
      for (RecordCollection collection : List.of(list, deque, pool, queue)) {
        end(collection.getClass(), collection, collection::close);
      }
    }

    private void addByteBufs() {
      for (int size : new int[] {SIZE, 5 << 20}) {
        ByteBuf buffer = netty.directBuffer(size).writeZero(SIZE / 2);
        buffer.internalNioBuffer(0, 8);
        buffers.addAll(List.of(buffer, buffer.slice(), buffer.duplicate(), buffer.asReadOnly()));
        endings.add(buffer::release);
      }
      buffers.forEach(buffer -> handedOut.add(new Stale(ByteBuf.class, buffer)));
    }

    private void end(Class<?> api, Object object, Runnable ending) {
      handedOut.add(new Stale(api, object));
      endings.add(ending);
    }

    /** Returns the service, and all that stands for a part of it. */
    List<Stale> fixtures() {
      List<Stale> all = new ArrayList<>();
      for (Arena arena : service.arenas()) {
        Stream.of(
                BucketAllocator.class,
                RegionHeap.class,
                SlotArena.class,
                ConcurrentSlotArena.class,
                BumpArena.class,
                ConcurrentBumpArena.class,
                ScopePool.class)
            .filter(api -> api.isInstance(arena))
            .forEach(api -> all.add(new Stale(api, arena)));
      }
      all.add(
          new Stale(
              TypedSlotArena.class,
              new TypedSlotArena<>(service.slots("SLOTS", SIZE), block -> block)));
      all.add(new Stale(ArenaByteBufAllocator.class, netty));
      all.add(new Stale(Budget.class, service.buckets("BUCKETS").budget()));
      all.add(new Stale(Budget.class, service.budget().child("child", 1 << 20, 4096)));
      all.add(new Stale(Budget.class, service.budget()));
      all.add(new Stale(Registration.class, service.onReclaim("callback", (bytes, attempt) -> 0)));
      all.add(new Stale(Housekeeper.class, service.housekeeper()));
      all.add(new Stale(ArenaService.class, service));
      return all;
    }
  }

  enum Ending {
    /** Each object is ended as it should be, and the arenas stay open. */
    ONE_BY_ONE,
    /** The same, and then the service closes. */
    ONE_BY_ONE_AND_CLOSE,
    /** The service closes under objects that are in use. */
    ABRUPT_CLOSE
  }

  static final class Calls {
    public static void main(String[] args) throws Exception {
      Path file = Files.createTempFile("stale", ".bin");
      Files.write(file, new byte[SIZE]);
      // From Java 22 on, only a source other than the system's unmaps what it takes back.
      MemorySource source =
          Runtime.version().feature() < 22
              ? MemorySource.system()
              : MemorySource.mappedFiles(file.getParent());
      try (FileChannel channel =
              FileChannel.open(file, StandardOpenOption.READ, StandardOpenOption.WRITE);
          DatagramChannel datagrams = DatagramChannel.open()) {
        datagrams.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
        datagrams.configureBlocking(false);
        for (Ending ending : Ending.values()) {
          callAll(new Scene(source), ending, file, channel, datagrams);
        }
      } finally {
        Files.delete(file);
      }
    }

    private static void callAll(
        Scene scene, Ending ending, Path file, FileChannel channel, DatagramChannel datagrams) {
      List<Stale> stale = new ArrayList<>(scene.handedOut);
      List<Stale> fixtures = scene.fixtures();
      EveryCall every = new EveryCall(samples(scene, file, channel, datagrams));
      if (ending != Ending.ABRUPT_CLOSE) {
        scene.endings.forEach(Runnable::run);
        scene.service.arenas().forEach(Arena::trim);
        assertThat(scene.service.budget().heldBytes()).as("so all is unmapped").isZero();
      }
      if (ending != Ending.ONE_BY_ONE) {
        scene.service.close();
        stale.addAll(fixtures);
      }
      if (ending == Ending.ABRUPT_CLOSE) {
        scene.buffers.stream().filter(buffer -> buffer.refCnt() > 0).forEach(ByteBuf::release);
      }
      stale.forEach(each -> every.on(each.api, each.object));
      passToLiveObjects(every);

      assertThat(every.accidents).as("%s", ending).isEmpty();
      assertThat(every.calls).isGreaterThan(10_000);
      assertThat(scene.service.budget().heldBytes()).as("held after %s", ending).isZero();
    }

    private static void passToLiveObjects(EveryCall every) {
      try (ArenaService service =
          ArenaService.builder().limit(1 << 20).manualHousekeeping().onLeak(leak -> {}).build()) {
        Block block = service.bump("bump").allocate(SIZE, Block.create());
        every.on(
            Block.class,
            block,
            method -> List.of(method.getParameterTypes()).contains(Block.class));
        ByteBuf buffer =
            new ArenaByteBufAllocator(service).directBuffer(SIZE, SIZE).writeZero(SIZE / 2);
        every.on(
            ByteBuf.class,
            buffer,
            method -> List.of(method.getParameterTypes()).contains(ByteBuf.class));
      }
    }

    private static Map<Class<?>, Supplier<List<?>>> samples(
        Scene scene, Path file, FileChannel channel, DatagramChannel datagrams) {
      SlotArena slots = scene.service.slots("SLOTS", SIZE);
      Block live = BumpArena.create(BumpOptions.defaults()).allocate(SIZE, Block.create());
      Map<Class<?>, Supplier<List<?>>> samples = new HashMap<>();
      samples.put(boolean.class, () -> List.of(true, false));
      samples.put(byte.class, () -> List.of((byte) 1));
      samples.put(short.class, () -> List.of((short) 1));
      samples.put(char.class, () -> List.of('a'));
      samples.put(int.class, () -> List.of(0, 8, -1));
      samples.put(long.class, () -> Stream.concat(Stream.of(8L), scene.handles.stream()).toList());
      samples.put(float.class, () -> List.of(1f));
      samples.put(double.class, () -> List.of(0.5, 0.9));
      samples.put(Object.class, () -> List.of(scene.buffers.get(0)));
      samples.put(String.class, () -> List.of("text"));
      samples.put(CharSequence.class, () -> List.of("text"));
      samples.put(Charset.class, () -> List.of(StandardCharsets.UTF_8));
      samples.put(ByteOrder.class, () -> List.of(ByteOrder.BIG_ENDIAN, ByteOrder.LITTLE_ENDIAN));
      samples.put(
          ByteBuffer.class, () -> List.of(ByteBuffer.allocate(8), ByteBuffer.allocateDirect(16)));
      samples.put(UnsafeBuffer.class, () -> List.of(new UnsafeBuffer()));
      samples.put(
          Block.class, () -> List.of(Block.create(), live.asReadOnly(), scene.blocks.get(0)));
      samples.put(
          ByteBuf.class,
          () ->
              List.of(
                  Unpooled.buffer(SIZE).writeLong(0), scene.buffers.get(0), scene.buffers.get(1)));
      samples.put(InputStream.class, () -> List.of(new ByteArrayInputStream(new byte[SIZE])));
      samples.put(OutputStream.class, () -> List.of(new ByteArrayOutputStream()));
      samples.put(FileChannel.class, () -> List.of(channel));
      samples.put(GatheringByteChannel.class, () -> List.of(channel));
      samples.put(ScatteringByteChannel.class, () -> List.of(channel));
      samples.put(DatagramChannel.class, () -> List.of(datagrams));
      samples.put(SocketAddress.class, () -> List.of(datagrams.socket().getLocalSocketAddress()));
      samples.put(StringBuilder.class, () -> List.of(new StringBuilder()));
      samples.put(Path.class, () -> List.of(file));
      samples.put(SlotArena.class, () -> List.of(slots));
      samples.put(
          TypedSlotArena.Key.class,
          () -> scene.handles.stream().map(TypedSlotArena.Key::new).toList());
      samples.put(ArenaOptions.class, () -> List.of(ArenaOptions.defaults()));
      samples.put(BumpOptions.class, () -> List.of(BumpOptions.defaults()));
      samples.put(HeapOptions.class, () -> List.of(HeapOptions.defaults()));
      samples.put(SlotOptions.class, () -> List.of(SlotOptions.ofSize(SIZE)));
      samples.put(ConcurrentSlotOptions.class, () -> List.of(ConcurrentSlotOptions.ofSize(SIZE)));
      return samples;
    }
  }

  @Test
  void everyPublicMethodReturnsOrRefuses() throws Exception {
    assertThat(ChildJvm.runRisky(Calls.class)).isEmpty();
  }
}
