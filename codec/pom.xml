<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.minpmtu</groupId>
    <artifactId>minpmtu-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>minpmtu-codec</artifactId>
  <description>Wire formats: IP, Min-PMTU, ICMP errors, STUN, TURN, QUIC, SCTP and UDP Options</description>
</project>
