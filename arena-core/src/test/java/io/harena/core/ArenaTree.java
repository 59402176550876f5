package io.harena.core;

import io.harena.core.internal.arena.Account;
import io.harena.core.internal.budget.BudgetNode;
import io.harena.core.internal.bump.ConfinedBumpArena;
import io.harena.core.internal.diagnostics.Safeguards;
import io.harena.core.internal.heap.HeapArena;
import io.harena.core.internal.slot.SlabSlotArena;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** Opens this module's arenas under one budget, as the service of the module above does. */
public final class ArenaTree implements AutoCloseable {
  private final List<Leak> leaks = new CopyOnWriteArrayList<>();
  private final List<Arena> arenas = new ArrayList<>();
  private final BudgetNode root;
  private final Safeguards safeguards;

  private ArenaTree(long limit, boolean checked) {
    root = BudgetNode.root("tree", limit);
    safeguards = new Safeguards(checked, false, false, leaks::add);
  }

  public static ArenaTree limitedTo(long bytes) {
    return new ArenaTree(bytes, Safeguards.isCheckedByDefault());
  }

  public static ArenaTree checked(long bytes) {
    return new ArenaTree(bytes, true);
  }

  public BumpArena bump(String name, BumpOptions memory) {
    return bump(name, memory, Budget.UNLIMITED);
  }

  public BumpArena bump(String name, BumpOptions memory, long limit) {
    return keep(new ConfinedBumpArena(account(name, limit, MemorySource.system()), memory));
  }

  public BumpArena bump(String name, BumpOptions memory, MemorySource source) {
    return keep(new ConfinedBumpArena(account(name, Budget.UNLIMITED, source), memory));
  }

  public RegionHeap heap(String name) {
    return heap(name, HeapOptions.defaults(), Budget.UNLIMITED);
  }

  public RegionHeap heap(String name, HeapOptions memory, long limit) {
    return keep(HeapArena.open(account(name, limit, MemorySource.system()), memory));
  }

  public RegionHeap heap(String name, HeapOptions memory, MemorySource source) {
    return keep(HeapArena.open(account(name, Budget.UNLIMITED, source), memory));
  }

  public SlotArena slots(String name, SlotOptions records, long limit) {
    return keep(SlabSlotArena.open(account(name, limit, MemorySource.system()), records));
  }

  public Budget budget() {
    return root;
  }

  /** Returns what the arenas that have closed still had live. */
  public List<Leak> leaks() {
    return leaks;
  }

  public long usedBytes() {
    return arenas.stream().mapToLong(arena -> arena.stats().usedBytes()).sum();
  }

  public long trim() {
    return root.trim();
  }

  @Override
  public void close() {
    root.close();
  }

  private Account account(String name, long limit, MemorySource source) {
    return new Account(root.child(name, limit, 0), source, safeguards);
  }

  private <A extends Arena> A keep(A arena) {
    arenas.add(arena);
    return arena;
  }
}
