module app {
  requires io.harena.concurrent;
}
