package org.ftnfs.server.monitor;

import java.util.List;
import java.util.Objects;
import org.ftnfs.containerfs.store.CacheMiss.Reason;

/** Opens a meter's counts to the tests of other packages. */
public record CallCounts(CallMeter.Counts counts) {
    public long waited(Reason reason) {
        return Objects.requireNonNull(counts.waits.get(reason));
    }

    public long overdue(Reason reason) {
        return Objects.requireNonNull(counts.overdue.get(reason));
    }

    public long calls() {
        return counts.procedures.stream()
                .mapToLong(each -> each.latency().count())
                .sum();
    }

    /** Gives the name, the calls and the errors of each procedure of a program that was called. */
    public List<String> describe(String program) {
        return counts.procedures.stream()
                .filter(each -> each.program().equals(program) && each.latency().count() > 0)
                .map(each -> each.name() + " " + each.latency().count() + " " + each.errors())
                .toList();
    }

    public long cacheMisses() {
        return counts.cacheMisses;
    }
}
