package io.harena.examples.replay;

import java.math.BigInteger;
import java.util.OptionalLong;

/**
 * The book at the end of a replay.
 *
 * @param unknownOrders the cancels, deletes and executions whose order was not resting
 * @param restingShares the sum over the book, which two large orders can take past a {@code long}
 */
public record BookSummary(
    long unknownOrders,
    int peakRestingOrders,
    int restingOrders,
    BigInteger restingShares,
    OptionalLong bestBid,
    OptionalLong bestAsk) {}
