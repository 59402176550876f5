module app {
  requires io.harena.core;
}
