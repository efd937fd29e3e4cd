<configuration>
  <appender name="console" class="ch.qos.logback.core.ConsoleAppender">
    <encoder><pattern>%level %msg%n</pattern></encoder>
  </appender>
  <root level="${tee.log:-ERROR}"><appender-ref ref="console"/></root>
</configuration>
