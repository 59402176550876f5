package io.harena.bench.peer;

/** Does nothing, which leaves the clock's cost and the machine's noise to be measured. */
final class EmptyPeer implements Peer {
  @Override
  public void pair(int size, long value) {}

  @Override
  public void allocate(int entry, int size, long value) {}

  @Override
  public long read(int entry) {
    return 0;
  }

  @Override
  public void free(int entry) {}
}
