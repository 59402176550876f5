import java.io.PrintWriter;
import java.io.StringWriter;
import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.jar.JarFile;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.spi.ToolProvider;

/**
 * Checks that all that Harena's jars refer to is on the class path. The JVM links lazily, so a run
 * shows that only for the lines that it reaches.
 */
public final class LinkCheck {
  /** A class or a member in the constant pool, as javap prints it. */
  private static final Pattern REFERENCE =
      Pattern.compile(
          "= (?:Class|\\w+ref) .*// +((?:io|org)/[\\w/$]+)(?:\\.\"?([^\":]+)\"?:(\\S+))?$",
          Pattern.MULTILINE);

  public static void main(String[] args) throws Exception {
    Set<String> faults = new TreeSet<>();
    Set<String> seen = new TreeSet<>();
    Matcher reference = REFERENCE.matcher(disassemble(harenaClasses()));
    while (reference.find()) {
      String owner = reference.group(1).replace('/', '.');
      String member = reference.group(2) == null ? "" : reference.group(2) + reference.group(3);
      if (seen.add(owner + " " + member)) {
        try {
          Class<?> type = Class.forName(owner, false, ClassLoader.getSystemClassLoader());
          if (!member.isEmpty() && !has(type, member)) {
            faults.add("missing: " + owner + "." + member);
          }
        } catch (ClassNotFoundException | LinkageError e) {
          faults.add(e.toString());
        }
      }
    }
    if (seen.isEmpty()) {
      faults.add("found no reference to check");
    }
    System.out.println(faults.isEmpty() ? "ok" : String.join("\n", faults));
  }

  private static List<String> harenaClasses() throws Exception {
    List<String> classes = new ArrayList<>();
    for (String entry : System.getProperty("java.class.path").split(":")) {
      if (Path.of(entry).getFileName().toString().startsWith("arena-")) {
        try (JarFile jar = new JarFile(entry)) {
          jar.stream()
              .filter(file -> file.getName().matches("io/harena/[\\w/$]+\\.class"))
              // Only BlockHound loads it, and an application need not have that.
              .filter(file -> !file.getName().endsWith("/HarenaBlockHoundIntegration.class"))
              .forEach(file -> classes.add("jar:" + Path.of(entry).toUri() + "!/" + file));
        }
      }
    }
    return classes;
  }

  private static String disassemble(List<String> classes) {
    List<String> arguments = new ArrayList<>(List.of("-v", "-public"));
    arguments.addAll(classes);
    StringWriter text = new StringWriter();
    PrintWriter out = new PrintWriter(text);
    ToolProvider javap = ToolProvider.findFirst("javap").orElseThrow();
    if (javap.run(out, out, arguments.toArray(String[]::new)) != 0) {
      throw new IllegalStateException("javap failed: " + text);
    }
    return text.toString();
  }

  /** Tells whether a type declares or inherits a member, given as its name and descriptor. */
  private static boolean has(Class<?> type, String member) {
    if (member.startsWith("<init>")) {
      for (Constructor<?> constructor : type.getDeclaredConstructors()) {
        if (member.equals("<init>" + descriptor(void.class, constructor.getParameterTypes()))) {
          return isUsable(type, constructor.getModifiers());
        }
      }
      return false;
    }
    for (Method method : type.getDeclaredMethods()) {
      String descriptor = descriptor(method.getReturnType(), method.getParameterTypes());
      if (member.equals(method.getName() + descriptor)) {
        return isUsable(type, method.getModifiers());
      }
    }
    for (Field field : type.getDeclaredFields()) {
      if (member.equals(field.getName() + field.getType().descriptorString())) {
        return isUsable(type, field.getModifiers());
      }
    }
    List<Class<?>> parents = new ArrayList<>(List.of(type.getInterfaces()));
    if (type != Object.class) {
      parents.add(type.isInterface() ? Object.class : type.getSuperclass());
    }
    return parents.stream().anyMatch(parent -> has(parent, member));
  }

  private static boolean isUsable(Class<?> owner, int modifiers) {
    return owner.getName().startsWith("io.harena.")
        || Modifier.isPublic(modifiers)
        || Modifier.isProtected(modifiers);
  }

  private static String descriptor(Class<?> result, Class<?>[] parameters) {
    return MethodType.methodType(result, parameters).toMethodDescriptorString();
  }
}
