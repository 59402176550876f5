package io.harena.metrics;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import java.util.List;
import org.junit.jupiter.api.Test;

/** The registry of an older Micrometer is tried with its real jars, by .ci/install-check. */
class PrometheusTest {
  @Test
  void aMissingPackageIsPassedOver() {
    Prometheus prometheus = Prometheus.create(List.of("absent", "io.micrometer.prometheusmetrics"));
    prometheus.registry().counter("orders").increment();
    assertThat(prometheus.scrape()).contains("orders_total 1");
  }

  @Test
  void withNoRegistryTheErrorNamesTheArtifact() {
    assertThatIllegalStateException()
        .isThrownBy(() -> Prometheus.create(List.of("absent")))
        .withMessageContaining("micrometer-registry-prometheus 1.9 or later");
  }
}
