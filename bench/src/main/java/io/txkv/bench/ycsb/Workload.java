package io.txkv.bench.ycsb;

import java.util.Properties;

/** YCSB's core workloads, in the order that it recommends: those that insert come last. */
public enum Workload {
  A("50% read, 50% update", "zipfian", "read", 0.5, "update"),
  B("95% read, 5% update", "zipfian", "read", 0.95, "update"),
  C("100% read", "zipfian", "read", 1, "update"),
  F("50% read, 50% read-modify-write", "zipfian", "read", 0.5, "readmodifywrite"),
  D("95% read of the latest, 5% insert", "latest", "read", 0.95, "insert"),
  E("95% scan of up to 100, 5% insert", "zipfian", "scan", 0.95, "insert");

  private final String description;
  private final String distribution;
  private final String first;
  private final double firstShare;
  private final String second;

  Workload(String description, String distribution, String first, double share, String second) {
    this.description = description;
    this.distribution = distribution;
    this.first = first;
    this.firstShare = share;
    this.second = second;
  }

  /** Returns the mix in words. */
  public String description() {
    return description;
  }

  Properties properties(long records) {
    Properties properties = new Properties();
    properties.setProperty("recordcount", Long.toString(records));
    // Runs are timed. This only tells the zipfian distribution how many inserts to leave room for.
    properties.setProperty("operationcount", Long.toString(records));
    properties.setProperty("requestdistribution", distribution);
    properties.setProperty("maxscanlength", "100");
    properties.setProperty("readproportion", "0");
    properties.setProperty("updateproportion", "0");
    properties.setProperty(first + "proportion", Double.toString(firstShare));
    properties.setProperty(second + "proportion", Double.toString(1 - firstShare));
    return properties;
  }
}
