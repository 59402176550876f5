module app {
  requires io.harena.metrics;
}
