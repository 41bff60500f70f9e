<?xml version="1.0" encoding="UTF-8"?>
<!-- Run it with `cargo xtask test kotlin`, which fills `generated` first. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>ropeway</groupId>
  <artifactId>tests</artifactId>
  <version>0</version>
  <packaging>pom</packaging>
  <modules>
    <module>generated/fixture</module>
    <module>generated/neighbour</module>
    <module>generated/notes</module>
    <module>generated/prices</module>
    <module>generated/scripted</module>
    <module>generated/drifted</module>
    <module>generated/large</module>
    <module>contract</module>
    <module>mocking</module>
  </modules>
</project>
