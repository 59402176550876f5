package io.harena.examples.replay;

import java.util.OptionalLong;

/**
 * The book at the end of a replay.
 *
 * @param unknownOrders the cancels, deletes and executions whose order was not resting
 */
public record BookSummary(
    long unknownOrders,
    int peakRestingOrders,
    int restingOrders,
    long restingShares,
    OptionalLong bestBid,
    OptionalLong bestAsk) {}
