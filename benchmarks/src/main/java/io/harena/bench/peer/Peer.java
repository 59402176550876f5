package io.harena.bench.peer;

/**
 * An allocator with a table of live allocations, each kept in its native form. One thread may fill
 * entries while another drains them. A workload sees only one implementation, so calls inline.
 */
public interface Peer {
  /** Allocates, writes a long and frees. */
  void pair(int size, long value);

  /** Allocates into an empty entry and writes a long. */
  void allocate(int entry, int size, long value);

  /** Reads an entry's long. */
  long read(int entry);

  /** Frees an entry. */
  void free(int entry);
}
