package org.ftnfs.bench.report;

/** Microseconds, each within 1%. */
public record Latency(
        long count, double meanUs, double p50Us, double p90Us, double p99Us, double p999Us, double maxUs) {}
