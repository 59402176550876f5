module app {
  requires io.harena.netty;
}
