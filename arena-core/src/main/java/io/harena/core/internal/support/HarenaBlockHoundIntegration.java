package io.harena.core.internal.support;

import reactor.blockhound.BlockHound;
import reactor.blockhound.integration.BlockHoundIntegration;

/**
 * Applies the {@link Allowance}s. Only BlockHound loads this class, and only from the class path: a
 * module that provided the service would not resolve without BlockHound.
 */
public final class HarenaBlockHoundIntegration implements BlockHoundIntegration {
  @Override
  public void applyTo(BlockHound.Builder builder) {
    for (Allowance each : Allowance.ALL) {
      if (each.allowed()) {
        builder.allowBlockingCallsInside(each.type(), each.method());
      } else {
        builder.disallowBlockingCallsInside(each.type(), each.method());
      }
    }
  }
}
