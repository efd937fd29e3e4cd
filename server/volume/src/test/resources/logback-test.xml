<configuration>
  <!-- No appender: tests that check a log attach their own. -->
  <root level="WARN"/>
</configuration>
