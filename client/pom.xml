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

  <artifactId>txkv-client</artifactId>
  <description>The Java client.</description>

  <dependencies>
    <!-- Optional, because the jar holds its own copy. -->
    <dependency>
      <groupId>io.txkv</groupId>
      <artifactId>txkv-proto</artifactId>
      <optional>true</optional>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <!-- The next step changes the jar, so each build must start from a fresh one. -->
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <forceCreation>true</forceCreation>
        </configuration>
      </plugin>
      <!-- Generated classes need the protobuf they were made for, so the jar has one under a private name. -->
      <plugin>
        <artifactId>maven-shade-plugin</artifactId>
        <executions>
          <execution>
            <goals>
              <goal>shade</goal>
            </goals>
            <configuration>
              <createDependencyReducedPom>false</createDependencyReducedPom>
              <artifactSet>
                <includes>
                  <include>io.txkv:txkv-proto</include>
                  <include>com.google.protobuf:protobuf-java</include>
                </includes>
              </artifactSet>
              <relocations>
                <relocation>
                  <pattern>com.google.protobuf</pattern>
                  <shadedPattern>io.txkv.shaded.protobuf</shadedPattern>
                </relocation>
                <relocation>
                  <pattern>io.txkv.proto</pattern>
                  <shadedPattern>io.txkv.shaded.proto</shadedPattern>
                </relocation>
              </relocations>
              <filters>
                <filter>
                  <artifact>io.txkv:txkv-proto</artifact>
                  <includes>
                    <include>**/*.class</include>
                  </includes>
                </filter>
                <filter>
                  <artifact>com.google.protobuf:protobuf-java</artifact>
                  <includes>
                    <include>**/*.class</include>
                  </includes>
                </filter>
              </filters>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
