package io.harena.it.structure;

import static com.tngtech.archunit.base.DescribedPredicate.not;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import com.tngtech.archunit.core.domain.Dependency;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaCodeUnit;
import com.tngtech.archunit.core.domain.JavaMember;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.domain.JavaType;
import com.tngtech.archunit.core.domain.properties.HasModifiers;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.lang.ArchCondition;
import com.tngtech.archunit.lang.ConditionEvents;
import com.tngtech.archunit.lang.SimpleConditionEvent;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

/** The rules of docs/architecture.md, checked on the classes of the published modules. */
class LayeringTest {
  private static final String INTERNAL = "io.harena..internal..";
  private static final String BLOCKHOUND = "reactor.blockhound..";
  private static final JavaClasses PUBLISHED =
      new ClassFileImporter()
          .importPackages(
              "io.harena.core",
              "io.harena.concurrent",
              "io.harena.metrics",
              "io.harena.netty",
              "io.harena.spring",
              "io.harena.agent",
              "io.harena.foreign");

  @Test
  void modulesPointDownward() {
    layeredArchitecture()
        .consideringOnlyDependenciesInLayers()
        .layer("core")
        .definedBy("io.harena.core..")
        .layer("concurrent")
        .definedBy("io.harena.concurrent..")
        .layer("metrics")
        .definedBy("io.harena.metrics..")
        .layer("netty")
        .definedBy("io.harena.netty..")
        .layer("spring")
        .definedBy("io.harena.spring..")
        .layer("agent")
        .definedBy("io.harena.agent..")
        .optionalLayer("foreign")
        .definedBy("io.harena.foreign..")
        .whereLayer("concurrent")
        .mayOnlyBeAccessedByLayers("metrics", "netty", "spring", "agent", "foreign")
        .whereLayer("metrics")
        .mayOnlyBeAccessedByLayers("spring")
        .whereLayer("netty")
        .mayOnlyBeAccessedByLayers("spring")
        .whereLayer("spring")
        .mayNotBeAccessedByAnyLayer()
        .whereLayer("agent")
        .mayNotBeAccessedByAnyLayer()
        .whereLayer("foreign")
        .mayNotBeAccessedByAnyLayer()
        .check(PUBLISHED);
  }

  @Test
  void theForeignModuleIsCheckedWhereItIsBuilt() {
    assumeTrue(
        System.getProperty("java.class.path").contains("arena-foreign"), "needs JDK 22's Maven");
    assertThat(PUBLISHED.containPackage("io.harena.foreign")).isTrue();
  }

  @Test
  void onlyTheStarterKnowsSpring() {
    noClasses()
        .that()
        .resideOutsideOfPackage("io.harena.spring..")
        .should()
        .dependOnClassesThat(
            resideInAnyPackage("org.springframework..", "reactor..")
                .and(not(resideInAPackage(BLOCKHOUND))))
        .check(PUBLISHED);
  }

  @Test
  void onlyTheClassThatBlockHoundLoadsNeedsIt() {
    noClasses()
        .that()
        .doNotHaveSimpleName("HarenaBlockHoundIntegration")
        .should()
        .dependOnClassesThat()
        .resideInAPackage(BLOCKHOUND)
        .check(PUBLISHED);
  }

  @Test
  void whatTheSystemLoaderLoadsOfTheAgentUsesOnlyTheJdk() {
    classes()
        .that()
        .resideInAPackage("io.harena.agent.internal.boot")
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage("io.harena.agent.internal.boot", "java..", "org.jspecify..")
        .check(PUBLISHED);
  }

  @Test
  void coreConcurrentAndForeignKnowNeitherNettyNorMicrometer() {
    noClasses()
        .that()
        .resideInAnyPackage("io.harena.core..", "io.harena.concurrent..", "io.harena.foreign..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("io.netty..", "io.micrometer..")
        .check(PUBLISHED);
  }

  /** The API package is left out: its factories and sealed types name their implementations. */
  @Test
  void thePackagesBelowCoreFormNoCycle() {
    slices().matching("io.harena.core.(**)").should().beFreeOfCycles().check(PUBLISHED);
  }

  @Test
  void thePackagesBelowConcurrentFormNoCycle() {
    slices().matching("io.harena.concurrent.(**)").should().beFreeOfCycles().check(PUBLISHED);
  }

  @Test
  void noKindOfArenaIsBuiltOnAnother() {
    for (String kind : List.of("[cache|bucket|page]", "bump", "heap", "slot")) {
      String own = "io.harena..internal." + kind;
      noClasses()
          .that(resideInAPackage(INTERNAL).and(not(resideInAnyPackage(own, "..internal.process"))))
          .should()
          .dependOnClassesThat(resideInAPackage(own))
          .check(PUBLISHED);
    }
  }

  /** A package's list names internal packages by their last part. The API is open to all. */
  @Test
  void eachPackageUsesOnlyWhatItsPackageInfoAllows() throws IOException {
    Map<String, Set<String>> used = new TreeMap<>();
    for (JavaClass type : PUBLISHED) {
      String own = type.getPackageName();
      if (own.matches(".*\\.(internal\\.\\w+|netty|metrics|spring|foreign)")) {
        Set<String> targets = used.computeIfAbsent(own, first -> new TreeSet<>());
        type.getDirectDependenciesFromSelf().stream()
            .map(Dependency::getTargetClass)
            .filter(resideInAPackage(INTERNAL))
            .map(JavaClass::getPackageName)
            .filter(target -> !target.equals(own))
            .forEach(target -> targets.add(target.substring(target.lastIndexOf('.') + 1)));
      }
    }
    assertThat(used.get("io.harena.netty")).contains("lending");
    for (Map.Entry<String, Set<String>> each : used.entrySet()) {
      assertThat(each.getValue()).as(each.getKey()).isSubsetOf(allowedIn(each.getKey()));
    }
  }

  private static Set<String> allowedIn(String packageName) throws IOException {
    String module = "arena-" + packageName.replaceAll("io\\.harena\\.(\\w+).*", "$1");
    module = module.equals("arena-spring") ? "arena-spring-boot-starter" : module;
    Path file =
        Path.of("..", module, "src/main/java", packageName.replace('.', '/'), "package-info.java");
    Matcher list = Pattern.compile("May use:([^.]*)").matcher(Files.readString(file));
    assertThat(list.find()).as("%s says what it may use", file).isTrue();
    return Pattern.compile("\\w+")
        .matcher(list.group(1))
        .results()
        .map(MatchResult::group)
        .collect(Collectors.toSet());
  }

  @Test
  void theApiMentionsNoInternalType() {
    classes()
        .that()
        .resideOutsideOfPackage(INTERNAL)
        .should(new ShowNoInternalType())
        .check(PUBLISHED);
  }

  /**
   * Users lack the annotation, and {@code -Xlint:all} warns of it in any class that their compiler
   * reads. To check a cast of a sealed type, it reads the permitted classes too.
   */
  @Test
  void noClassThatAUsersCompilerReadsHasGuardedBy() {
    Set<JavaClass> read = new HashSet<>();
    for (JavaClass type : PUBLISHED) {
      if (!resideInAPackage(INTERNAL).test(type) && ShowNoInternalType.isReachable(type)) {
        read.add(type);
        if (type.isSealed()) {
          type.getAllSubclasses().forEach(permitted -> read.addAll(permitted.getClassHierarchy()));
        }
      }
    }
    assertThat(read).extracting(JavaClass::getSimpleName).contains("Block", "BlockBinding");
    assertThat(read.stream().flatMap(type -> type.getMembers().stream()))
        .filteredOn(member -> member.isAnnotatedWith(GuardedBy.class))
        .as("these must name their lock in a comment")
        .isEmpty();
  }

  /** Covers supertypes, bounds, type arguments and inherited members, but not permits clauses. */
  private static final class ShowNoInternalType extends ArchCondition<JavaClass> {
    ShowNoInternalType() {
      super("show users no internal type");
    }

    @Override
    public void check(JavaClass type, ConditionEvents events) {
      if (!isReachable(type)) {
        return;
      }
      List<JavaType> header = new ArrayList<>(type.getInterfaces());
      header.addAll(type.getTypeParameters());
      type.getSuperclass().ifPresent(header::add);
      header.forEach(part -> report(type.getName(), part.getAllInvolvedRawTypes(), events));
      for (JavaMember member : type.getAllMembers()) {
        if (isVisible(member)) {
          report(member.getFullName(), member.getAllInvolvedRawTypes(), events);
          if (member instanceof JavaCodeUnit code) {
            report(code.getFullName(), code.getExceptionTypes(), events);
          }
        }
      }
    }

    private static boolean isReachable(JavaClass type) {
      return isVisible(type)
          && type.getEnclosingClass().map(ShowNoInternalType::isReachable).orElse(true);
    }

    private static boolean isVisible(HasModifiers element) {
      return element.getModifiers().contains(JavaModifier.PUBLIC)
          || element.getModifiers().contains(JavaModifier.PROTECTED);
    }

    private static void report(String where, Iterable<JavaClass> types, ConditionEvents events) {
      for (JavaClass type : types) {
        if (resideInAPackage(INTERNAL).test(type)) {
          events.add(SimpleConditionEvent.violated(type, where + " mentions " + type.getName()));
        }
      }
    }
  }
}
