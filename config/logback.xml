<?xml version="1.0" encoding="UTF-8"?>
<!-- The built-in logging, as a file to start from: txkv serve reads it if log_config names it. -->
<configuration>
  <appender name="stderr" class="ch.qos.logback.core.ConsoleAppender">
    <!-- Standard output is for the ready line. -->
    <target>System.err</target>
    <encoder class="ch.qos.logback.core.encoder.LayoutWrappingEncoder">
      <charset>UTF-8</charset>
      <!-- Unlike a pattern, this layout escapes control characters. -->
      <layout class="io.txkv.server.logging.LogLine"/>
    </encoder>
  </appender>

  <logger name="io.txkv" level="INFO"/>

  <root level="WARN">
    <appender-ref ref="stderr"/>
  </root>
</configuration>
