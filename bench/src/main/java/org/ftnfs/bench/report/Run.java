package org.ftnfs.bench.report;

import java.util.Map;

/**
 * One workload at one load, for one stretch of time.
 *
 * @param sizeBytes of each read or write; 0 for a workload that chooses its own
 * @param offeredPerS 0 if each client made its calls back to back
 * @param latency of whole operations, from when they were due
 */
public record Run(
        String workload,
        int clients,
        int sizeBytes,
        String stability,
        int offeredPerS,
        double seconds,
        double opsPerS,
        double mibPerS,
        boolean saturated,
        Latency latency,
        Map<String, Latency> procedures) {
    /** Tells the run from the others of its server. */
    public String title() {
        return workload
                + (sizeBytes == 0 ? "" : " " + Numbers.size(sizeBytes))
                + (stability.equals("unstable") ? ", unstable" : "")
                + (offeredPerS == 0 ? "" : " at " + Numbers.of(offeredPerS) + "/s");
    }

    public String summary() {
        return title() + ": " + Numbers.of(opsPerS) + " operations/s, median " + Numbers.of(latency.p50Us())
                + " us, 99% " + Numbers.of(latency.p99Us()) + " us" + (saturated ? ", saturated" : "");
    }
}
