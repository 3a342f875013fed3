<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.minpmtu</groupId>
    <artifactId>minpmtu-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>minpmtu-linux</artifactId>
  <description>Sockets, packet rings and netlink, behind small typed classes</description>

  <dependencies>
    <dependency>
      <groupId>io.minpmtu</groupId>
      <artifactId>minpmtu-codec</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>com.github.jnr</groupId>
      <artifactId>jnr-ffi</artifactId>
      <version>2.3.7</version>
    </dependency>
  </dependencies>
</project>
