<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.minpmtu</groupId>
    <artifactId>minpmtu-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>minpmtu-lab</artifactId>
  <description>Topologies in network namespaces, the demo and the benchmark</description>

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
    <dependency>
      <groupId>com.fasterxml.jackson.jr</groupId>
      <artifactId>jackson-jr-objects</artifactId>
      <version>${jackson.version}</version>
    </dependency>
    <dependency>
      <groupId>org.pcap4j</groupId>
      <artifactId>pcap4j-core</artifactId>
      <version>1.8.2</version>
    </dependency>
    <!-- Newer than the one that pcap4j names. -->
    <dependency>
      <groupId>net.java.dev.jna</groupId>
      <artifactId>jna</artifactId>
      <version>5.19.1</version>
    </dependency>
    <!-- pcap4j logs through SLF4J, which complains on every start unless it has a back end. -->
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-nop</artifactId>
      <version>1.7.36</version>
      <scope>runtime</scope>
    </dependency>
  </dependencies>
</project>
