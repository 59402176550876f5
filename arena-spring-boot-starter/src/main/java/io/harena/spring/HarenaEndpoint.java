package io.harena.spring;

import io.harena.concurrent.ArenaService;
import io.harena.metrics.internal.snapshot.HoldersTree;
import io.harena.metrics.internal.snapshot.SnapshotTree;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;
import org.springframework.boot.actuate.endpoint.annotation.Selector;

/** {@code /actuator/harena}. It returns maps, which Jackson's naming strategies leave alone. */
@Endpoint(id = "harena")
final class HarenaEndpoint {
  private final ArenaService service;

  HarenaEndpoint(ArenaService service) {
    this.service = service;
  }

  @ReadOperation
  public Map<String, Object> snapshot() {
    return SnapshotTree.of(service);
  }

  /** Null is a 404. */
  @ReadOperation
  public @Nullable Map<String, Object> report(@Selector String report) {
    return report.equals("holders") ? HoldersTree.of(service) : null;
  }
}
