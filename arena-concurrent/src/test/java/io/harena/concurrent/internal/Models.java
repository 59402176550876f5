package io.harena.concurrent.internal;

import static org.jetbrains.lincheck.datastructures.ManagedStrategyGuaranteeKt.forClasses;

import io.harena.core.internal.support.AtomicIdSet;
import io.harena.core.internal.support.AtomicWords;
import io.harena.core.internal.support.StackRoom;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import org.jetbrains.kotlinx.lincheck.Actor;
import org.jetbrains.kotlinx.lincheck.execution.ExecutionScenario;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Validate;

/** The size of the Lincheck searches. {@code -Dlincheck.scale=4} multiplies both counts by 4. */
public final class Models {
  private static final int SCALE = Integer.getInteger("lincheck.scale", 1);

  private Models() {}

  /** Two threads of two operations each, none of which may wait for the other. */
  public static ModelCheckingOptions lockFree(int scenarios, int interleavings) {
    return new ModelCheckingOptions()
        .threads(2)
        .actorsBefore(1)
        .actorsPerThread(2)
        .actorsAfter(0)
        .iterations(scenarios * SCALE)
        .invocationsPerIteration(interleavings * SCALE)
        .minimizeFailedScenario(false)
        // Lincheck does not know the bitwise atomics, and would never switch threads before one.
        .addGuarantee(
            forClasses(AtomicWords.class.getName()).methods("setBits", "clearBits").treatAsAtomic())
        // Its recursion, which touches nothing shared, would pass for a spin loop.
        .addGuarantee(forClasses(StackRoom.class.getName()).allMethods().ignore())
        .checkObstructionFreedom(true);
  }

  /**
   * Chosen scenarios only, for the pools, whose growing and trimming take a lock. A search of an id
   * set is one step: its 64 reads would use up the interleavings, and it has a model of its own.
   */
  public static ModelCheckingOptions blocking(int interleavings) {
    return lockFree(0, interleavings)
        .checkObstructionFreedom(false)
        // A scan of the 64 levels of run lengths would pass for a spin loop.
        .loopBound(400)
        .loopIterationsBeforeThreadSwitch(200)
        .addGuarantee(forClasses(AtomicIdSet.class.getName()).methods("next").treatAsAtomic());
  }

  /** Returns a scenario of two threads, each a list of the model's operations by name. */
  public static ExecutionScenario race(Class<?> model, List<String> first, List<String> second) {
    // Lincheck adds the model's validation only to the scenarios that it generates.
    Actor validation = call(model, method -> method.isAnnotationPresent(Validate.class));
    List<List<Actor>> threads = List.of(calls(model, first), calls(model, second));
    return new ExecutionScenario(List.of(), threads, List.of(), validation);
  }

  private static List<Actor> calls(Class<?> model, List<String> names) {
    return names.stream()
        .map(name -> call(model, method -> method.getName().equals(name)))
        .toList();
  }

  /** An operation that takes an argument is given zero. */
  private static Actor call(Class<?> model, Predicate<Method> wanted) {
    Method method = Arrays.stream(model.getMethods()).filter(wanted).findAny().orElseThrow();
    return new Actor(method, method.getParameterCount() == 0 ? List.of() : List.of(0));
  }
}
