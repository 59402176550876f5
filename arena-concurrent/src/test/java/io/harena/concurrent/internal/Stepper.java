package io.harena.concurrent.internal;

import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Constructor;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.regex.Pattern;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;

/**
 * Stops a thread after each of its steps in turn, and has another do the same work meanwhile. It
 * fails if that other thread throws or does not finish, or if either asks for a lock.
 *
 * <p>The work runs on a copy of Harena and JCTools that calls {@link #step} after every store to a
 * field or an array, and after every call to a {@code VarHandle} or into {@code java.util}.
 */
public final class Stepper {
  /** Built afresh for each step. */
  public interface Scenario {
    /** Run by both threads. */
    void work();

    /** Run once both have finished. */
    void verify();

    /** Says how it ended, once verified. A string, as the test cannot see the copy's classes. */
    default String outcome() {
      return "verified";
    }
  }

  private static final int PATIENCE_SECONDS = 10;
  private static final String NAME = Stepper.class.getName();
  private static final ClassLoader COPY = new CopyLoader();

  /** Set in a thread while it does a scenario's work. */
  private static final ThreadLocal<Run> RUN = new ThreadLocal<>();

  private Stepper() {}

  /** Returns the number of steps. */
  public static int stopAtEveryStep(Class<? extends Scenario> type) throws Exception {
    return outcomeOfEveryStop(type).size();
  }

  /** Returns the outcomes in the order of the steps. */
  public static List<String> outcomeOfEveryStop(Class<? extends Scenario> type) throws Exception {
    Constructor<? extends Scenario> constructor = inCopy(type);
    ExecutorService other = Executors.newSingleThreadExecutor(Stepper::daemon);
    try {
      // Unwatched, as a thread stopped in a class's initializer does stop the others.
      constructor.newInstance().work();
      List<String> outcomes = new ArrayList<>();
      while (true) {
        Scenario scenario = constructor.newInstance();
        if (!new Run(scenario, other, outcomes.size() + 1).stops()) {
          return outcomes;
        }
        outcomes.add(scenario.outcome());
      }
    } finally {
      other.shutdownNow();
    }
  }

  /** Returns how many steps the work takes the second time, with no stop. It may take locks. */
  public static int stepsOf(Class<? extends Scenario> type) throws Exception {
    Scenario scenario = inCopy(type).newInstance();
    scenario.work();
    Run run = new Run(scenario, null, Integer.MAX_VALUE);
    run.work();
    scenario.verify();
    return Integer.MAX_VALUE - run.stepsLeft;
  }

  private static Constructor<? extends Scenario> inCopy(Class<? extends Scenario> type)
      throws ReflectiveOperationException {
    Constructor<? extends Scenario> constructor =
        COPY.loadClass(type.getName()).asSubclass(Scenario.class).getDeclaredConstructor();
    constructor.setAccessible(true);
    return constructor;
  }

  private static Thread daemon(Runnable task) {
    Thread thread = new Thread(task, "other");
    thread.setDaemon(true);
    return thread;
  }

  /** Called by the copy. */
  public static void step() {
    Run run = RUN.get();
    if (run != null && run.stopped == Thread.currentThread() && --run.stepsLeft == 0) {
      run.letTheOtherWork();
    }
  }

  /** Called by the copy. */
  public static void lock() {
    Run run = RUN.get();
    if (run != null && run.lockTaken == null) {
      run.lockTaken = new AssertionError(Thread.currentThread() + " asked for a lock");
    }
  }

  /** Faults are kept for the end: thrown from a step, they would change the path under test. */
  private static final class Run {
    final Thread stopped = Thread.currentThread();
    final Scenario scenario;
    final ExecutorService other;
    int stepsLeft;
    volatile AssertionError lockTaken;
    AssertionError fault;

    Run(Scenario scenario, ExecutorService other, int steps) {
      this.scenario = scenario;
      this.other = other;
      this.stepsLeft = steps;
    }

    /** Returns false if the work had fewer steps than were asked for. */
    boolean stops() {
      work();
      if (fault != null || lockTaken != null) {
        throw fault != null ? fault : lockTaken;
      }
      scenario.verify();
      return stepsLeft <= 0;
    }

    private void work() {
      RUN.set(this);
      try {
        scenario.work();
      } finally {
        RUN.remove();
      }
    }

    void letTheOtherWork() {
      try {
        other.submit(this::work).get(PATIENCE_SECONDS, TimeUnit.SECONDS);
        if (lockTaken != null) {
          fault = new AssertionError("a lock was needed while a thread was here", lockTaken);
        }
      } catch (ExecutionException | TimeoutException | InterruptedException e) {
        fault = new AssertionError("a thread stopped here stops another", e);
      }
    }
  }

  private static final class CopyLoader extends ClassLoader {
    CopyLoader() {
      super(Stepper.class.getClassLoader());
    }

    @Override
    protected synchronized Class<?> loadClass(String name, boolean resolve)
        throws ClassNotFoundException {
      boolean copied = name.startsWith("io.harena.") || name.startsWith("org.jctools.");
      if (!copied || name.startsWith(NAME)) {
        return super.loadClass(name, resolve);
      }
      Class<?> loaded = findLoadedClass(name);
      return loaded != null ? loaded : findClass(name);
    }

    @Override
    protected Class<?> findClass(String name) throws ClassNotFoundException {
      try (InputStream original = getResourceAsStream(name.replace('.', '/') + ".class")) {
        ClassWriter copy = new ClassWriter(0); // The calls added need no stack.
        new ClassReader(original).accept(new Methods(copy), 0);
        byte[] bytes = copy.toByteArray();
        return defineClass(name, bytes, 0, bytes.length);
      } catch (IOException e) {
        throw new ClassNotFoundException(name, e);
      }
    }
  }

  private static final class Methods extends ClassVisitor {
    Methods(ClassVisitor next) {
      super(Opcodes.ASM9, next);
    }

    @Override
    public MethodVisitor visitMethod(
        int access, String name, String descriptor, String signature, String[] exceptions) {
      MethodVisitor next = super.visitMethod(access, name, descriptor, signature, exceptions);
      return new Steps(next, (access & Opcodes.ACC_SYNCHRONIZED) != 0);
    }
  }

  private static final class Steps extends MethodVisitor {
    private static final Pattern BLOCKING =
        Pattern.compile("java/util/concurrent/locks/.*\\.(lock|park).*");

    private final boolean isSynchronized;

    Steps(MethodVisitor next, boolean isSynchronized) {
      super(Opcodes.ASM9, next);
      this.isSynchronized = isSynchronized;
    }

    @Override
    public void visitCode() {
      super.visitCode();
      callIf(isSynchronized, "lock");
    }

    @Override
    public void visitInsn(int opcode) {
      callIf(opcode == Opcodes.MONITORENTER, "lock");
      super.visitInsn(opcode);
      callIf(opcode >= Opcodes.IASTORE && opcode <= Opcodes.SASTORE, "step");
    }

    @Override
    public void visitFieldInsn(int opcode, String owner, String name, String descriptor) {
      super.visitFieldInsn(opcode, owner, name, descriptor);
      callIf(opcode == Opcodes.PUTFIELD || opcode == Opcodes.PUTSTATIC, "step");
    }

    @Override
    public void visitMethodInsn(
        int opcode, String owner, String name, String descriptor, boolean isInterface) {
      callIf(BLOCKING.matcher(owner + "." + name).matches(), "lock");
      super.visitMethodInsn(opcode, owner, name, descriptor, isInterface);
      callIf(owner.startsWith("java/util/") || owner.equals("java/lang/invoke/VarHandle"), "step");
    }

    private void callIf(boolean condition, String hook) {
      if (condition) {
        String stepper = Type.getInternalName(Stepper.class);
        super.visitMethodInsn(Opcodes.INVOKESTATIC, stepper, hook, "()V", false);
      }
    }
  }
}
