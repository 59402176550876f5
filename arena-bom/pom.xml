<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <!-- No parent: importing this would then impose the parent's versions of other libraries too. -->
  <groupId>io.harena</groupId>
  <artifactId>arena-bom</artifactId>
  <version>0.1.0-SNAPSHOT</version>
  <packaging>pom</packaging>
  <name>Harena BOM</name>
  <description>The versions of Harena's modules, and of nothing else</description>

  <dependencyManagement>
    <dependencies>
      <dependency>
        <groupId>io.harena</groupId>
        <artifactId>arena-core</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>io.harena</groupId>
        <artifactId>arena-concurrent</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>io.harena</groupId>
        <artifactId>arena-metrics</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>io.harena</groupId>
        <artifactId>arena-netty</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>io.harena</groupId>
        <artifactId>arena-spring-boot-starter</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>io.harena</groupId>
        <artifactId>arena-foreign</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>io.harena</groupId>
        <artifactId>arena-agent</artifactId>
        <version>${project.version}</version>
      </dependency>
    </dependencies>
  </dependencyManagement>

  <build>
    <pluginManagement>
      <plugins>
        <plugin>
          <artifactId>maven-clean-plugin</artifactId>
          <version>3.5.0</version>
        </plugin>
        <plugin>
          <artifactId>maven-install-plugin</artifactId>
          <version>3.2.0</version>
        </plugin>
        <plugin>
          <artifactId>maven-deploy-plugin</artifactId>
          <version>3.2.0</version>
        </plugin>
        <!-- So that `mvn spotless:apply` at the root has a plugin to run here. -->
        <plugin>
          <groupId>com.diffplug.spotless</groupId>
          <artifactId>spotless-maven-plugin</artifactId>
          <version>3.11.0</version>
        </plugin>
      </plugins>
    </pluginManagement>
  </build>
</project>
