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
  <artifactId>ftnfs-system-tests</artifactId>
  <description>Tests of the packaged product, run as real processes.</description>

  <properties>
    <system.forks>1</system.forks>
    <!-- The tests' JVM makes load and takes figures, so it keeps the optimizing compiler. -->
    <argLine/>
    <!-- This class takes seconds, so 'mvn verify' runs it. scripts/system-tests runs all the others. -->
    <system.short>**/PackageIT.java</system.short>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.ftnfs</groupId>
      <artifactId>ftnfs-cli</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.ftnfs</groupId>
      <artifactId>ftnfs-test-support</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.dcache</groupId>
      <artifactId>oncrpc4j-core</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.awaitility</groupId>
      <artifactId>awaitility</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.seleniumhq.selenium</groupId>
      <artifactId>selenium-chrome-driver</artifactId>
      <version>4.53.0</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.github.siom79.japicmp</groupId>
      <artifactId>japicmp</artifactId>
      <version>0.27.0</version>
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
      <plugin>
        <artifactId>maven-failsafe-plugin</artifactId>
        <configuration>
          <classesDirectory>${project.build.outputDirectory}</classesDirectory>
          <forkCount>${system.forks}</forkCount>
          <includes>
            <include>${system.short}</include>
          </includes>
          <excludedGroups>privileged</excludedGroups>
          <systemPropertyVariables>
            <ftnfs.checkout>${project.basedir}/../..</ftnfs.checkout>
            <ftnfs.version>${project.version}</ftnfs.version>
            <junit.jupiter.execution.timeout.default>5 m</junit.jupiter.execution.timeout.default>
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

  <profiles>
    <!-- Used by scripts/system-tests. -->
    <profile>
      <id>privileged</id>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-failsafe-plugin</artifactId>
            <configuration>
              <includes>
                <include>**/*IT.java</include>
              </includes>
              <excludes>
                <exclude>${system.short}</exclude>
              </excludes>
              <excludedGroups>long</excludedGroups>
              <failIfNoTests>true</failIfNoTests>
              <jvm>${project.basedir}/tools/isolated/bin/java</jvm>
              <environmentVariables>
                <FTNFS_TESTS_JAVA_HOME>${java.home}</FTNFS_TESTS_JAVA_HOME>
              </environmentVariables>
            </configuration>
          </plugin>
        </plugins>
      </build>
    </profile>
    <!-- Given with the one above. -->
    <profile>
      <id>long</id>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-failsafe-plugin</artifactId>
            <configuration>
              <groups>long</groups>
              <excludedGroups combine.self="override"/>
            </configuration>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
