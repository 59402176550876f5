<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.harena</groupId>
    <artifactId>harena-parent</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>arena-agent</artifactId>
  <name>Harena Agent</name>
  <description>A Java agent that puts every Netty in a process under one limit</description>

  <properties>
    <!-- Its API is its options. -->
    <japicmp.skip>true</japicmp.skip>
  </properties>

  <!-- All optional, since the jar carries them. -->
  <dependencies>
    <dependency>
      <groupId>io.harena</groupId>
      <artifactId>arena-netty</artifactId>
      <optional>true</optional>
    </dependency>
    <dependency>
      <groupId>io.harena</groupId>
      <artifactId>arena-metrics</artifactId>
      <optional>true</optional>
    </dependency>
    <!-- Not managed in the parent: with mixed versions of ASM, Lincheck silently checks nothing. -->
    <dependency>
      <groupId>org.ow2.asm</groupId>
      <artifactId>asm-commons</artifactId>
      <version>9.11.1</version>
      <optional>true</optional>
    </dependency>
    <dependency>
      <groupId>org.jspecify</groupId>
      <artifactId>jspecify</artifactId>
      <version>${jspecify.version}</version>
      <optional>true</optional>
    </dependency>
    <dependency>
      <groupId>io.netty</groupId>
      <artifactId>netty-transport</artifactId>
      <version>${netty.version}</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <finalName>harena-agent</finalName>
    <plugins>
      <!-- Linking each shape of concatenation takes milliseconds, and this code runs once. -->
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <configuration>
          <compilerArgument>-XDstringConcat=inline</compilerArgument>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <configuration>
          <includeScope>runtime</includeScope>
          <silent>true</silent>
        </configuration>
        <executions>
          <!-- Where no class loader looks but BundleLoader. -->
          <execution>
            <id>bundle</id>
            <phase>prepare-package</phase>
            <goals>
              <goal>unpack-dependencies</goal>
            </goals>
            <configuration>
              <outputDirectory>${project.build.outputDirectory}/META-INF/harena-agent</outputDirectory>
              <excludes>META-INF/**,**/module-info.class</excludes>
              <overWriteSnapshots>true</overWriteSnapshots>
            </configuration>
          </execution>
          <execution>
            <id>licences</id>
            <phase>prepare-package</phase>
            <goals>
              <goal>unpack-dependencies</goal>
            </goals>
            <configuration>
              <outputDirectory>${project.build.outputDirectory}/META-INF/licenses</outputDirectory>
              <markersDirectory>${project.build.directory}/licence-markers</markersDirectory>
              <includes>META-INF/LICENSE*,META-INF/NOTICE*</includes>
              <useSubDirectoryPerArtifact>true</useSubDirectoryPerArtifact>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <archive>
            <manifestEntries>
              <Premain-Class>io.harena.agent.internal.boot.Premain</Premain-Class>
            </manifestEntries>
          </archive>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-source-plugin</artifactId>
      </plugin>
      <!-- The agent has no API, so its Javadoc is that of its entry point. -->
      <plugin>
        <artifactId>maven-javadoc-plugin</artifactId>
        <configuration>
          <excludePackageNames>*.runtime</excludePackageNames>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
