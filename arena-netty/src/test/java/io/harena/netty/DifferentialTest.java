package io.harena.netty;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.ArenaService;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Calls every public method of {@link ByteBuf} at random, bad arguments included, on our buffer and
 * on Netty's unpooled one, and on buffers derived from them. Results, exceptions and contents must
 * agree.
 */
class DifferentialTest {
  /** These tell of the implementation, and are tested one by one elsewhere. */
  private static final Set<String> NOT_COMPARABLE =
      Set.of(
          "alloc", "unwrap", "memoryAddress", "hasMemoryAddress", "maxFastWritableBytes", "touch");

  private static final List<Method> METHODS =
      Stream.of(ByteBuf.class.getDeclaredMethods())
          .filter(m -> Modifier.isPublic(m.getModifiers()) && !m.isBridge())
          .filter(m -> !NOT_COMPARABLE.contains(m.getName()))
          .filter(m -> !(m.getName().equals("toString") && m.getParameterCount() == 0))
          .sorted(Comparator.comparing(Method::toString))
          .toList();

  private static final int MAX_CAPACITY = 256;

  @TempDir static Path directory;

  /** Compared by identity, as equal buffers are not the same buffer. */
  private static final class Twins {
    final ByteBuf ours;
    final ByteBuf netty;

    Twins(ByteBuf ours, ByteBuf netty) {
      this.ours = ours;
      this.netty = netty;
    }
  }

  private final List<Twins> retired = new ArrayList<>();

  @ParameterizedTest
  @CsvSource({"1, false", "2, false", "3, false", "4, false", "5, true"})
  void behavesAsNettysUnpooledBuffer(long seed, boolean checked) throws Exception {
    SplittableRandom random = new SplittableRandom(seed);
    ArenaByteBufAllocator ours =
        checked
            ? new ArenaByteBufAllocator(ArenaService.builder().checked().build())
            : new ArenaByteBufAllocator();
    ByteBufAllocator netty = new ReferenceAllocator();
    Set<Method> succeeded = new HashSet<>();
    try (Arguments ourArguments = new Arguments(new ArenaByteBufAllocator(), directory);
        Arguments nettyArguments = new Arguments(netty, directory)) {
      for (int round = 0; round < 600; round++) {
        byte[] contents = new byte[1 + random.nextInt(100)];
        random.nextBytes(contents);
        List<Twins> family = new ArrayList<>();
        family.add(new Twins(filled(ours, contents), filled(netty, contents)));
        ByteBuf neighbour = filled(ours, contents);
        for (int step = 0; step < 100; step++) {
          Method method = METHODS.get(random.nextInt(METHODS.size()));
          if (call(method, family, ourArguments, nettyArguments, random)) {
            succeeded.add(method);
          }
        }
        assertThat(ByteBufUtil.getBytes(neighbour)).isEqualTo(contents);
        neighbour.release();
        retired.addAll(family);
        retired.forEach(twins -> releaseFully(twins.ours, twins.netty));
        retired.clear();
      }
    }
    assertThat(ours.arena().stats().liveAllocations()).isZero();
    ours.arena().verify();
    assertThat(METHODS)
        .filteredOn(m -> !succeeded.contains(m))
        .extracting(Method::getName)
        .isSubsetOf("array", "arrayOffset");
  }

  private static ByteBuf filled(ByteBufAllocator allocator, byte[] contents) {
    return allocator.directBuffer(contents.length, MAX_CAPACITY).writeBytes(contents);
  }

  static void releaseFully(ByteBuf... buffers) {
    for (ByteBuf buffer : buffers) {
      if (buffer.refCnt() > 0) {
        buffer.release(buffer.refCnt());
      }
    }
  }

  @SuppressWarnings("ReferenceEquality")
  private boolean call(
      Method method, List<Twins> family, Arguments ours, Arguments netty, SplittableRandom random)
      throws Exception {
    Twins target = family.get(random.nextBoolean() ? 0 : random.nextInt(family.size()));
    if (allocates(method)
        && target.netty.refCnt() > 0
        && family.stream().anyMatch(t -> t.netty.refCnt() == 0)) {
      return false; // It could recycle the released object, as any pooling allocator may.
    }
    if (method.getName().matches("(set|write)CharSequence") && target.netty.isReadOnly()) {
      return false; // Netty writes text through its read-only view of any buffer with an address.
    }
    int capacity = target.netty.capacity();
    long seed = random.nextLong();
    Object[] ourArguments = ours.forCall(method, seed);
    Object[] nettyArguments = netty.forCall(method, seed);
    String call = target.netty + "." + method.getName() + Arrays.toString(nettyArguments);

    Object actual = invoke(method, target.ours, ourArguments);
    Object expected = invoke(method, target.netty, nettyArguments);
    if (target.netty.capacity() > capacity) {
      evenOutGrowth(target, capacity, method.getName().equals("capacity"));
    } else if (target.netty.capacity() < capacity) {
      // Views of a buffer that has shrunk under them have no defined behaviour.
      family.stream().filter(t -> t != target).forEach(t -> retired.add(t));
      family.retainAll(List.of(target));
      if (target.netty.writerIndex() > target.netty.capacity()) {
        List.of(target.ours, target.netty).forEach(ByteBuf::clear);
      }
    }
    assertThat(Arguments.describe(actual)).as(call).isEqualTo(Arguments.describe(expected));
    assertThat(Arguments.describe(ourArguments))
        .as(call)
        .isEqualTo(Arguments.describe(nettyArguments));
    if (actual instanceof ByteBuf derived
        && derived != target.ours
        && family.stream().noneMatch(t -> t.ours == derived)) {
      family.add(new Twins(derived, (ByteBuf) expected));
    }
    for (Twins twins : family) {
      assertThat(Arguments.describe(twins.ours))
          .as(call)
          .isEqualTo(Arguments.describe(twins.netty));
    }
    return !(expected instanceof Throwable);
  }

  private static boolean allocates(Method method) {
    return method.getName().equals("copy")
        || (method.getName().equals("readBytes")
            && Arrays.equals(method.getParameterTypes(), new Class<?>[] {int.class}));
  }

  /** How far a write grows a buffer, and what the new bytes hold, is up to the allocator. */
  private static void evenOutGrowth(Twins twins, int oldCapacity, boolean exact) {
    assertThat(twins.ours.capacity()).isGreaterThan(oldCapacity);
    if (!exact) {
      twins.ours.capacity(twins.netty.capacity());
    }
    for (ByteBuf buffer : List.of(twins.ours, twins.netty)) {
      int from = Math.max(oldCapacity, buffer.writerIndex());
      buffer.setZero(from, buffer.capacity() - from);
    }
  }

  private static Object invoke(Method method, ByteBuf target, Object[] arguments) throws Exception {
    try {
      return method.invoke(target, arguments);
    } catch (InvocationTargetException e) {
      return e.getCause();
    }
  }
}
