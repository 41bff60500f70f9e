<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>finder</groupId>
  <artifactId>sample</artifactId>
  <version>0.1.0</version>
  <packaging>pom</packaging>
  <modules>
    <!-- ropeway generate kotlin writes this one, with its mocks. -->
    <module>generated</module>
    <module>app</module>
  </modules>
</project>
