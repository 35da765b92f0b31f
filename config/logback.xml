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

  <!-- Ratis reports every retry at length. A node itself logs what an operator should know. -->
  <logger name="org.apache.ratis" level="OFF"/>
  <logger name="org.apache.ratis.server.impl.StateMachineUpdater" level="ERROR"/>
  <logger name="org.apache.ratis.server.raftlog" level="ERROR"/>

  <root level="WARN">
    <appender-ref ref="stderr"/>
  </root>
</configuration>
