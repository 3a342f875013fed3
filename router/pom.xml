<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.minpmtu</groupId>
    <artifactId>minpmtu-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>minpmtu-router</artifactId>
  <description>The forwarder</description>

  <dependencies>
    <dependency>
      <groupId>io.minpmtu</groupId>
      <artifactId>minpmtu-codec</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>io.minpmtu</groupId>
      <artifactId>minpmtu-linux</artifactId>
      <version>${project.version}</version>
    </dependency>
  </dependencies>
</project>
