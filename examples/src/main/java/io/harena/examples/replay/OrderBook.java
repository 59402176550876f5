package io.harena.examples.replay;

import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.SlotArena;
import java.math.BigInteger;
import java.util.LongSummaryStatistics;
import java.util.OptionalLong;
import org.agrona.collections.Long2LongHashMap;

/** The resting orders, each a slot found by its id. For one thread. */
final class OrderBook implements AutoCloseable {
  private static final int PRICE = 0;
  private static final int SHARES = 8;
  private static final int BUY = 16;
  static final int ORDER_SIZE = 17;

  private final SlotArena orders;
  private final Long2LongHashMap handlesById = new Long2LongHashMap(4096, 0.6f, Allocator.NONE);
  private final Block order = Block.create();
  private long unknownOrders;
  private int peakOrders;

  OrderBook(SlotArena orders) {
    this.orders = orders;
  }

  void apply(Message message) {
    switch (message.type()) {
      case NEW_ORDER -> add(message);
      case PARTIAL_CANCEL, EXECUTION -> reduce(message.orderId(), message.shares());
      case DELETE -> reduce(message.orderId(), Long.MAX_VALUE);
      case HIDDEN_EXECUTION, CROSS_TRADE, HALT -> {}
    }
  }

  private void add(Message message) {
    long id = message.orderId();
    if (handlesById.containsKey(id)) {
      throw new FeedException(message.line(), "duplicate order id " + id + " is already resting");
    }
    long handle = orders.allocate();
    orders.view(handle, order);
    order.putLong(PRICE, message.price());
    order.putLong(SHARES, message.shares());
    order.putByte(BUY, (byte) (message.isBuy() ? 1 : 0));
    handlesById.put(id, handle);
    peakOrders = Math.max(peakOrders, handlesById.size());
  }

  private void reduce(long id, long shares) {
    long handle = handlesById.get(id);
    if (handle == Allocator.NONE) {
      unknownOrders++;
      return;
    }
    long left = orders.view(handle, order).getLong(SHARES) - shares;
    if (left > 0) {
      order.putLong(SHARES, left);
    } else {
      orders.free(handlesById.remove(id));
    }
  }

  /** Visits every order, so it is for the end of a run rather than for each event. */
  BookSummary summary() {
    BigInteger shares = BigInteger.ZERO;
    LongSummaryStatistics bids = new LongSummaryStatistics();
    LongSummaryStatistics asks = new LongSummaryStatistics();
    for (long handle = orders.next(Allocator.NONE);
        handle != Allocator.NONE;
        handle = orders.next(handle)) {
      orders.view(handle, order);
      shares = shares.add(BigInteger.valueOf(order.getLong(SHARES)));
      (order.getByte(BUY) != 0 ? bids : asks).accept(order.getLong(PRICE));
    }
    return new BookSummary(
        unknownOrders,
        peakOrders,
        handlesById.size(),
        shares,
        bids.getCount() == 0 ? OptionalLong.empty() : OptionalLong.of(bids.getMax()),
        asks.getCount() == 0 ? OptionalLong.empty() : OptionalLong.of(asks.getMin()));
  }

  /** Frees the orders that still rest. */
  @Override
  public void close() {
    orders.clear();
    handlesById.clear();
  }
}
