<?xml version="1.0" encoding="UTF-8"?>
<!-- Only for ProGuard's class path. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>com.example</groupId>
  <artifactId>proguard</artifactId>
  <version>0</version>
  <dependencies>
    <dependency>
      <groupId>com.guardsquare</groupId>
      <artifactId>proguard-base</artifactId>
      <version>7.8.1</version>
    </dependency>
  </dependencies>
</project>
