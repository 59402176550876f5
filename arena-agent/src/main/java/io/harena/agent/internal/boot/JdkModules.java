package io.harena.agent.internal.boot;

import java.lang.instrument.Instrumentation;
import java.lang.module.Configuration;
import java.lang.module.ModuleDescriptor;
import java.lang.module.ModuleFinder;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The JDK's modules that Harena needs, and that an application on the module path has only if it
 * requires them. They go in a layer of the agent's own: added to the application's, they would
 * change what Netty finds.
 */
final class JdkModules {
  private static final List<String> NEEDED = List.of("jdk.unsupported", "jdk.httpserver");

  private JdkModules() {}

  /** Returns a loader of the JDK's classes. It lacks only what a trimmed runtime does. */
  static ClassLoader loaderWithAll(Instrumentation instrumentation) {
    ModuleLayer boot = ModuleLayer.boot();
    ClassLoader platform = ClassLoader.getPlatformClassLoader();
    List<String> missing = new ArrayList<>();
    for (String name : NEEDED) {
      if (boot.findModule(name).isEmpty() && ModuleFinder.ofSystem().find(name).isPresent()) {
        missing.add(name);
      }
    }
    if (missing.isEmpty()) {
      return platform;
    }
    try {
      Configuration resolved =
          boot.configuration().resolve(ModuleFinder.of(), ModuleFinder.ofSystem(), missing);
      ModuleLayer layer = boot.defineModulesWithOneLoader(resolved, platform);
      for (Module module : layer.modules()) {
        honourExportsTo(module, instrumentation);
      }
      return layer.findLoader(missing.get(0));
    } catch (RuntimeException cannotBeLayered) {
      return platform; // Whatever needs the module then names it.
    }
  }

  /** A qualified export reaches only its own layer. */
  private static void honourExportsTo(Module friend, Instrumentation instrumentation) {
    Module base = Object.class.getModule();
    for (ModuleDescriptor.Exports export : base.getDescriptor().exports()) {
      if (export.targets().contains(friend.getName())) {
        instrumentation.redefineModule(
            base, Set.of(), Map.of(export.source(), Set.of(friend)), Map.of(), Set.of(), Map.of());
      }
    }
  }
}
