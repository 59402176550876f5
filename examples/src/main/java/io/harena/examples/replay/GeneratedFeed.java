package io.harena.examples.replay;

import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;

/** Made-up order flow, the same for the same seed. However long it runs, its book stays small. */
public final class GeneratedFeed implements Feed {
  /** The most orders that rest at once. */
  public static final int MAX_RESTING_ORDERS = 2_000;

  private static final long MID_PRICE = 1_000_000;
  private static final long TICK = 100;

  private static final class Order {
    long id;
    long price;
    int shares;
  }

  private final SplittableRandom random;
  private final long events;
  private final Order[] orders = new Order[MAX_RESTING_ORDERS]; // The resting ones come first.
  private int resting;

  private long sequence;
  private long nanos = TimeUnit.MINUTES.toNanos(9 * 60 + 30);
  private EventType type = EventType.HALT;
  private long orderId;
  private long price;
  private int shares;

  /** Creates a feed of so many events. With {@link Long#MAX_VALUE} it runs until stopped. */
  public GeneratedFeed(long seed, long events) {
    this.random = new SplittableRandom(seed);
    this.events = events;
    for (int i = 0; i < orders.length; i++) {
      orders[i] = new Order();
    }
  }

  @Override
  public boolean advance() {
    if (sequence >= events) {
      return false;
    }
    sequence++;
    nanos += random.nextInt(100_000);
    // The fuller the book, the rarer a new order: it hovers near half full and cannot overflow.
    if (random.nextInt(MAX_RESTING_ORDERS) >= resting) {
      place();
    } else {
      takeFrom(random.nextInt(resting));
    }
    return true;
  }

  private void place() {
    Order order = orders[resting++];
    long distance = TICK * random.nextInt(1, 51);
    order.id = sequence;
    order.price = random.nextBoolean() ? MID_PRICE - distance : MID_PRICE + distance;
    order.shares = random.nextInt(1, 501);
    emit(EventType.NEW_ORDER, order, order.shares);
  }

  private void takeFrom(int index) {
    Order order = orders[index];
    int percent = random.nextInt(100);
    if (percent < 85) {
      emit(EventType.DELETE, order, order.shares);
    } else {
      EventType partial = percent < 97 ? EventType.EXECUTION : EventType.PARTIAL_CANCEL;
      emit(partial, order, 1 + random.nextInt(order.shares));
    }
    order.shares -= shares;
    if (order.shares == 0) {
      orders[index] = orders[--resting];
      orders[resting] = order;
    }
  }

  private void emit(EventType type, Order order, int shares) {
    this.type = type;
    this.orderId = order.id;
    this.price = order.price;
    this.shares = shares;
  }

  @Override
  public void writeTo(Message message) {
    message.set(sequence, nanos, type, orderId, shares, price, price < MID_PRICE);
  }
}
