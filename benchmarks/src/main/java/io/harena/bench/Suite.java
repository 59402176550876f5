package io.harena.bench;

/** A set of measurements and their targets. */
interface Suite {
  void run(Lab lab, Report report) throws Exception;
}
