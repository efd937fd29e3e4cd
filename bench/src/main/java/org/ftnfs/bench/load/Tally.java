package org.ftnfs.bench.load;

import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.Map;
import org.HdrHistogram.Histogram;
import org.ftnfs.bench.report.Latency;
import org.ftnfs.protocol.nfs.NfsProcedure;

/** Counts what one client, or all of them, did in one run. */
final class Tally {
    /** Two digits keep a histogram small, and each value within 1%. */
    private static final int DIGITS = 2;

    private final Histogram operationNanos = new Histogram(DIGITS);
    private final Map<NfsProcedure, Histogram> callNanos = new EnumMap<>(NfsProcedure.class);
    private final Histogram openNanos = new Histogram(DIGITS);
    private final Histogram closeNanos = new Histogram(DIGITS);

    long operations;
    long bytes;

    /** This counts the operations that were due but had not started when the run ended. */
    long overdue;

    void addCall(NfsProcedure procedure, long nanos) {
        histogramOf(procedure).recordValue(nanos);
    }

    void addOpen(long nanos) {
        openNanos.recordValue(nanos);
    }

    void addClose(long nanos) {
        closeNanos.recordValue(nanos);
    }

    void addOperation(long nanos) {
        operations++;
        operationNanos.recordValue(nanos);
    }

    /** Counts an operation that never started. Leaving these out would hide the worst waits of an overloaded server. */
    void addOverdue(long nanos) {
        overdue++;
        operationNanos.recordValue(nanos);
    }

    void add(Tally other) {
        operations += other.operations;
        bytes += other.bytes;
        overdue += other.overdue;
        operationNanos.add(other.operationNanos);
        openNanos.add(other.openNanos);
        closeNanos.add(other.closeNanos);
        other.callNanos.forEach((procedure, nanos) -> histogramOf(procedure).add(nanos));
    }

    Latency latency() {
        return latencyOf(operationNanos);
    }

    Map<String, Latency> procedures() {
        Map<String, Latency> procedures = new LinkedHashMap<>();
        callNanos.forEach((procedure, nanos) -> procedures.put(procedure.name(), latencyOf(nanos)));
        if (openNanos.getTotalCount() > 0) {
            procedures.put("OPEN", latencyOf(openNanos));
        }
        if (closeNanos.getTotalCount() > 0) {
            procedures.put("CLOSE", latencyOf(closeNanos));
        }
        return procedures;
    }

    private Histogram histogramOf(NfsProcedure procedure) {
        return callNanos.computeIfAbsent(procedure, unused -> new Histogram(DIGITS));
    }

    private static Latency latencyOf(Histogram nanos) {
        return new Latency(
                nanos.getTotalCount(),
                micros(nanos.getMean()),
                micros((double) nanos.getValueAtPercentile(50)),
                micros((double) nanos.getValueAtPercentile(90)),
                micros((double) nanos.getValueAtPercentile(99)),
                micros((double) nanos.getValueAtPercentile(99.9)),
                micros((double) nanos.getMaxValue()));
    }

    private static double micros(double nanos) {
        return Math.rint(nanos / 100) / 10;
    }
}
