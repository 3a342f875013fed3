<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.minpmtu</groupId>
    <artifactId>minpmtu-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>minpmtu-codec</artifactId>
  <description>Wire formats: IPv6, Hop-by-Hop options, Min-PMTU, ICMPv6 errors and STUN</description>
</project>
