<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.ftnfs</groupId>
    <artifactId>ftnfs</artifactId>
    <version>0.2.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>
  <artifactId>ftnfs-simulation</artifactId>
  <description>Tests of whole pairs in one thread, on a simulated clock, network and disk.</description>

  <properties>
    <!-- A simulated crash releases no buffers, so the garbage collector has to. -->
    <argLine>-Xmx1g -XX:+UseSerialGC -XX:MaxDirectMemorySize=1g -Dio.netty.allocator.type=unpooled
      -Dio.netty.maxDirectMemory=0 -Dio.netty.leakDetection.level=disabled</argLine>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.ftnfs</groupId>
      <artifactId>ftnfs-volume</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.ftnfs</groupId>
      <artifactId>ftnfs-check</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>ch.qos.logback</groupId>
      <artifactId>logback-classic</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <skipIfEmpty>true</skipIfEmpty>
        </configuration>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <!-- Used by scripts/system-tests, which runs enough seeds to reach every fault. -->
    <profile>
      <id>privileged</id>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-failsafe-plugin</artifactId>
            <configuration>
              <classesDirectory>${project.build.outputDirectory}</classesDirectory>
              <includes>
                <include>**/SimulationTest.java</include>
              </includes>
              <systemPropertyVariables>
                <simulation.seeds>600</simulation.seeds>
              </systemPropertyVariables>
            </configuration>
            <executions>
              <execution>
                <goals>
                  <goal>integration-test</goal>
                  <goal>verify</goal>
                </goals>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
