<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.harena</groupId>
    <artifactId>harena-parent</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>arena-foreign</artifactId>
  <name>Harena Foreign</name>
  <description>Pooled scopes as java.lang.foreign arenas, for Java 22 and later</description>

  <properties>
    <maven.compiler.release>22</maven.compiler.release>
    <argLine>${agrona.flag} --enable-native-access=ALL-UNNAMED</argLine>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.harena</groupId>
      <artifactId>arena-concurrent</artifactId>
    </dependency>
  </dependencies>
</project>
