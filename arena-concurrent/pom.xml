<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.harena</groupId>
    <artifactId>harena-parent</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>arena-concurrent</artifactId>
  <name>Harena Concurrent</name>
  <description>Arenas shared between threads, and the service that runs them</description>

  <properties>
    <jcstress.version>0.16</jcstress.version>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.harena</groupId>
      <artifactId>arena-core</artifactId>
    </dependency>
    <dependency>
      <groupId>org.jetbrains.lincheck</groupId>
      <artifactId>lincheck</artifactId>
      <version>3.7</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.openjdk.jcstress</groupId>
      <artifactId>jcstress-core</artifactId>
      <version>${jcstress.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.ow2.asm</groupId>
      <artifactId>asm</artifactId>
      <version>9.9.1</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.jctools</groupId>
      <artifactId>jctools-core</artifactId>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <executions>
          <execution>
            <id>default-testCompile</id>
            <configuration>
              <!-- Appended, so that the lint profile's processors run as well. -->
              <annotationProcessorPaths combine.children="append">
                <path>
                  <groupId>org.openjdk.jcstress</groupId>
                  <artifactId>jcstress-core</artifactId>
                  <version>${jcstress.version}</version>
                </path>
              </annotationProcessorPaths>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-surefire-plugin</artifactId>
        <executions>
          <execution>
            <id>default-test</id>
            <configuration>
              <excludes>
                <exclude>**/internal/**</exclude>
                <exclude>**/*$*</exclude>
              </excludes>
            </configuration>
          </execution>
          <!-- In a JVM of their own, because Lincheck attaches an agent that rewrites classes. -->
          <execution>
            <id>internal</id>
            <goals>
              <goal>test</goal>
            </goals>
            <configuration>
              <includes>
                <include>**/internal/**/*Test.java</include>
              </includes>
              <!-- Lincheck extends the boot class path, which rules out sharing, and uses Unsafe. -->
              <argLine>${agrona.flag} -XX:+EnableDynamicAgentLoading -XX:+UseParallelGC -Xshare:off ${unsafe.flag}</argLine>
              <systemPropertyVariables>
                <!-- It warns of each field of a record or lambda, whose offsets the JDK withholds. -->
                <lincheck.logLevel>ERROR</lincheck.logLevel>
              </systemPropertyVariables>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <!-- Runs the jcstress tests. -Dstress.tests=REGEX picks some; -Dstress.millis runs longer. -->
    <profile>
      <id>stress</id>
      <properties>
        <jvm>${java.home}/bin/java</jvm>
        <stress.tests>.*</stress.tests>
        <stress.millis>250</stress.millis>
      </properties>
      <build>
        <plugins>
          <plugin>
            <groupId>org.codehaus.mojo</groupId>
            <artifactId>exec-maven-plugin</artifactId>
            <version>3.6.4</version>
            <executions>
              <execution>
                <id>jcstress</id>
                <phase>verify</phase>
                <goals>
                  <goal>exec</goal>
                </goals>
                <configuration>
                  <executable>${jvm}</executable>
                  <classpathScope>test</classpathScope>
                  <workingDirectory>${project.build.directory}/jcstress</workingDirectory>
                  <arguments>
                    <argument>-Djava.io.tmpdir=${project.build.directory}/jcstress</argument>
                    <argument>-Djna.tmpdir=${project.build.directory}/jcstress</argument>
                    <argument>-classpath</argument>
                    <classpath/>
                    <argument>io.harena.concurrent.internal.StressRunner</argument>
                    <argument>${stress.tests}</argument>
                    <argument>${stress.millis}</argument>
                  </arguments>
                </configuration>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
