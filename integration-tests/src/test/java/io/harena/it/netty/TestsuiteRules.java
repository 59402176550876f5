package io.harena.it.netty;

import io.netty.buffer.ByteBufAllocator;
import java.util.List;
import java.util.Map;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ConditionEvaluationResult;
import org.junit.jupiter.api.extension.ExecutionCondition;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * Audits each class of Netty's testsuite as a whole, since some of its methods move no data, and
 * keeps the suite on loopback.
 */
final class TestsuiteRules implements BeforeAllCallback, AfterAllCallback, ExecutionCondition {
  private static final Map<String, String> LEFT_OUT =
      Map.of(
          "testBindWithPortOnly", "binds the wildcard address",
          "testSimpleSendWithoutBind", "binds the wildcard address",
          "testSimpleSendWithConnect", "may bind the wildcard address on disconnecting",
          "testSendToUnresolvableAddress", "asks a name server");

  // Held, or they would be collected along with their levels.
  private final Logger bootstrapLog = Logger.getLogger("io.netty.bootstrap");
  private final Logger suiteLog = Logger.getLogger("io.harena.it.netty");
  private final Audit audit = new Audit();

  List<ByteBufAllocator> allocators() {
    return List.of(audit.allocator());
  }

  @Override
  public ConditionEvaluationResult evaluateExecutionCondition(ExtensionContext context) {
    return context
        .getTestMethod()
        .map(method -> LEFT_OUT.get(method.getName()))
        .map(ConditionEvaluationResult::disabled)
        .orElse(ConditionEvaluationResult.enabled("stays on loopback"));
  }

  @Override
  public void beforeAll(ExtensionContext context) {
    if (context.getRequiredTestClass().isMemberClass()) {
      suiteLog.setLevel(Level.WARNING);
      bootstrapLog.setLevel(Level.SEVERE); // The suite sets options that NIO lacks.
      audit.begin();
    }
  }

  @Override
  public void afterAll(ExtensionContext context) throws InterruptedException {
    if (context.getRequiredTestClass().isMemberClass()) {
      audit.end(Poll.PATIENCE);
    }
  }
}
