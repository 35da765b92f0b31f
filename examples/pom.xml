<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.txkv</groupId>
    <artifactId>txkv-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>txkv-examples</artifactId>
  <description>Small programs that use the client.</description>

  <dependencies>
    <dependency>
      <groupId>io.txkv</groupId>
      <artifactId>txkv-client</artifactId>
    </dependency>
    <dependency>
      <groupId>io.txkv</groupId>
      <artifactId>txkv-testkit</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.txkv</groupId>
      <artifactId>txkv-server</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
