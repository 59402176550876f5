package io.harena.concurrent.internal.cache;

import io.harena.concurrent.OwnedBuffer;
import io.harena.core.AllocationSite;
import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.support.Log;
import io.harena.core.internal.support.Steps;
import io.harena.core.internal.view.BoundBlock;
import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * An arena's {@link OwnedBuffer}s, and the tick action that frees the unreachable ones.
 * Thread-safe: whoever removes a claim from the map frees its handle.
 */
public final class OwnedBuffers {
  private static final class Claim extends PhantomReference<Object> {
    final long handle;

    Claim(Object anchor, ReferenceQueue<Object> queue, long handle) {
      super(anchor, queue);
      this.handle = handle;
    }
  }

  /** The one {@link OwnedBuffer}. */
  public final class Owner implements OwnedBuffer {
    private final Block block;
    private final Object anchor;
    private final Claim claim;

    private Owner(long handle) {
      block = allocator.view(handle, Block.create());
      anchor = ((BoundBlock) block).anchor();
      claim = new Claim(anchor, unreachable, handle);
      claims.put(handle, claim);
    }

    @Override
    public Block block() {
      return block;
    }

    @Override
    public void close() {
      try {
        if (claims.remove(claim.handle, claim)) {
          claim.clear();
          unlessClosed(() -> allocator.free(claim.handle));
        }
      } finally {
        Reference.reachabilityFence(anchor); // Or this close could be taken for a leak.
      }
    }
  }

  private final Allocator allocator;
  private final Account account;
  private final ReferenceQueue<Object> unreachable = new ReferenceQueue<>();
  private final Map<Long, Claim> claims = new ConcurrentHashMap<>();

  OwnedBuffers(Allocator allocator, Account account) {
    this.allocator = allocator;
    this.account = account;
    account.budget.onTick(this::freeUnreachable);
  }

  OwnedBuffer allocate(int size) {
    long handle = allocator.allocate(size);
    try {
      return new Owner(handle);
    } catch (OutOfMemoryError noHeap) {
      allocator.free(handle);
      throw noHeap;
    }
  }

  /** Tells whether a handle is a buffer's. It misses one that is still being allocated. */
  boolean has(long handle) {
    return !claims.isEmpty() && claims.containsKey(handle);
  }

  private void freeUnreachable() {
    Reference<?> next = unreachable.poll();
    if (next != null) {
      try {
        unlessClosed(() -> freeAndReport(next));
      } catch (Throwable e) {
        Log.warn("could not free and report the unclosed buffers of '" + allocator.name() + "'", e);
      }
    }
  }

  /** Makes one report of all that a collection found, so that a steady leak cannot flood a log. */
  private void freeAndReport(Reference<?> first) {
    List<Long> handles = new ArrayList<>();
    for (Reference<?> next = first; next != null; next = unreachable.poll()) {
      if (next instanceof Claim claim && claims.remove(claim.handle, claim)) {
        handles.add(claim.handle);
      }
    }
    long bytes = handles.stream().mapToLong(allocator::size).sum();
    List<AllocationSite> sites = account.diagnostics.sitesOf(handles);
    List<Runnable> steps = new ArrayList<>();
    handles.forEach(handle -> steps.add(() -> allocator.free(handle)));
    steps.add(() -> account.diagnostics.reportDropped(handles.size(), bytes, sites));
    Steps.runAll(steps);
  }

  private void unlessClosed(Runnable action) {
    try {
      action.run();
    } catch (IllegalStateException e) {
      if (!account.ledger.isClosed()) {
        throw e;
      }
    }
  }
}
