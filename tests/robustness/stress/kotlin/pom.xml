<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>stress</groupId>
  <artifactId>programs</artifactId>
  <version>0</version>
  <packaging>pom</packaging>
  <modules>
    <!-- `cargo xtask soak` and `cargo xtask test kotlin` write this one. -->
    <module>generated</module>
    <module>app</module>
  </modules>
</project>
