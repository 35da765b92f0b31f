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

  <artifactId>txkv-pmem-native</artifactId>
  <description>Mapped files on persistent memory and disks, and a crash simulator.</description>

  <dependencies>
    <dependency>
      <groupId>com.intel.pmem</groupId>
      <artifactId>llpl</artifactId>
    </dependency>
    <dependency>
      <groupId>com.github.jnr</groupId>
      <artifactId>jnr-ffi</artifactId>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-api</artifactId>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-nop</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <profiles>
    <!-- Without the shim every medium but dax still works. -->
    <profile>
      <id>shim</id>
      <activation>
        <os>
          <name>linux</name>
          <arch>amd64</arch>
        </os>
        <file>
          <exists>/usr/bin/gcc</exists>
        </file>
      </activation>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-antrun-plugin</artifactId>
            <executions>
              <execution>
                <id>compile-shim</id>
                <phase>generate-resources</phase>
                <goals>
                  <goal>run</goal>
                </goals>
                <configuration>
                  <target>
                    <property name="shim.dir" value="${project.build.outputDirectory}/io/txkv/pmem/linux-x86_64"/>
                    <mkdir dir="${shim.dir}"/>
                    <apply executable="/usr/bin/gcc" dest="${shim.dir}" failonerror="true">
                      <arg line="-std=c11 -O2 -Wall -Wextra -Werror -shared -fPIC -nostdlib -fno-stack-protector -o"/>
                      <targetfile/>
                      <srcfile/>
                      <fileset dir="${project.basedir}/src/main/c" includes="*.c"/>
                      <mapper type="glob" from="*.c" to="lib*.so"/>
                    </apply>
                  </target>
                </configuration>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
