<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>ropeway</groupId>
  <artifactId>ropeway-testing</artifactId>
  <version>0.1.0</version>
  <description>Leak checks and matchers for tests of Ropeway's services</description>

  <properties>
    <project.build.sourceEncoding>UTF-8</project.build.sourceEncoding>
    <kotlin.version>2.4.21</kotlin.version>
  </properties>

  <!-- An app brings the runtime, and whichever of the frameworks it uses. -->
  <dependencies>
    <dependency>
      <groupId>ropeway</groupId>
      <artifactId>ropeway-runtime</artifactId>
      <version>0.1.0</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>org.junit.jupiter</groupId>
      <artifactId>junit-jupiter-api</artifactId>
      <version>5.13.4</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>io.kotest</groupId>
      <artifactId>kotest-framework-engine-jvm</artifactId>
      <version>6.2.4</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>io.kotest</groupId>
      <artifactId>kotest-assertions-core-jvm</artifactId>
      <version>6.2.4</version>
      <scope>provided</scope>
    </dependency>
  </dependencies>

  <build>
    <sourceDirectory>src/main/kotlin</sourceDirectory>
    <plugins>
      <plugin>
        <groupId>org.jetbrains.kotlin</groupId>
        <artifactId>kotlin-maven-plugin</artifactId>
        <version>${kotlin.version}</version>
        <configuration>
          <jvmTarget>11</jvmTarget>
          <languageVersion>2.0</languageVersion>
          <apiVersion>2.0</apiVersion>
          <args>
            <arg>-Werror</arg>
            <arg>-Xsuppress-version-warnings</arg>
            <arg>-jvm-default=no-compatibility</arg>
            <arg>-Xjdk-release=11</arg>
          </args>
        </configuration>
        <executions>
          <execution>
            <goals>
              <goal>compile</goal>
            </goals>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
