<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.harena</groupId>
    <artifactId>harena-parent</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>arena-netty</artifactId>
  <name>Harena for Netty</name>
  <description>A ByteBufAllocator for Netty 4.1 and 4.2</description>

  <properties>
    <argLine/>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.harena</groupId>
      <artifactId>arena-concurrent</artifactId>
    </dependency>
    <!-- Built against 4.1, which serves 4.2 too. The application brings its own Netty. -->
    <dependency>
      <groupId>io.netty</groupId>
      <artifactId>netty-transport</artifactId>
      <version>4.1.141.Final</version>
      <scope>provided</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-surefire-plugin</artifactId>
        <configuration>
          <!-- Only for the classes that ask for it. -->
          <systemPropertyVariables>
            <junit.jupiter.execution.parallel.enabled>true</junit.jupiter.execution.parallel.enabled>
            <junit.jupiter.execution.parallel.config.dynamic.factor>3</junit.jupiter.execution.parallel.config.dynamic.factor>
          </systemPropertyVariables>
        </configuration>
        <!--
          Tests tagged any-netty are about the arena alone. Those tagged any-access use no accessor
          of note, or run in a child JVM, which does not inherit the property.
        -->
        <executions>
          <execution>
            <id>default-test</id>
            <configuration>
              <!-- Netty 4.1 uses Unsafe either way. On 4.2 the flag would change its choice. -->
              <argLine>${unsafe.flag}</argLine>
            </configuration>
          </execution>
          <execution>
            <id>netty-4.2</id>
            <goals>
              <goal>test</goal>
            </goals>
            <configuration>
              <reportNameSuffix>netty-4.2</reportNameSuffix>
              <excludedGroups>any-netty</excludedGroups>
              <classpathDependencyExcludes>
                <exclude>io.netty:*</exclude>
              </classpathDependencyExcludes>
              <additionalClasspathDependencies>
                <dependency>
                  <groupId>io.netty</groupId>
                  <artifactId>netty-transport</artifactId>
                  <version>${netty.version}</version>
                </dependency>
              </additionalClasspathDependencies>
              <systemPropertyVariables>
                <netty.expected>4.2</netty.expected>
              </systemPropertyVariables>
            </configuration>
          </execution>
          <execution>
            <id>netty-4.1-without-unsafe</id>
            <goals>
              <goal>test</goal>
            </goals>
            <configuration>
              <reportNameSuffix>netty-4.1-without-unsafe</reportNameSuffix>
              <argLine>-Dio.netty.noUnsafe=true</argLine>
              <excludedGroups>any-netty | any-access</excludedGroups>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
