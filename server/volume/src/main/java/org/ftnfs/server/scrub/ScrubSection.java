package org.ftnfs.server.scrub;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.server.monitor.Section;
import org.ftnfs.server.monitor.Section.Gauge;
import org.ftnfs.server.scrub.ScrubRow.Tally;
import org.ftnfs.text.Quantities;

/** What the status, the page and the metrics say of scrubs. Both nodes tell the last outcome, since it is a row. */
@API(status = API.Status.INTERNAL)
public final class ScrubSection {
    private static final long NANOS_PER_SECOND = 1_000_000_000;

    private ScrubSection() {}

    /** {@code scrubs} is empty unless the node leads. */
    public static Section of(Store store, Optional<Scrubs> scrubs, Duration interval, long wallNanos) {
        ScrubRow row = ScrubRow.read(store);
        Tally last = row.last();
        long endedAtSeconds = row.endedAtNanos() / NANOS_PER_SECOND;
        Optional<Long> running = scrubs.flatMap(Scrubs::checkedBytes);
        List<String> parts = new ArrayList<>();
        running.or(() -> Optional.of(row.soFar().checkedBytes()).filter(bytes -> row.isUnfinished()))
                .ifPresent(bytes -> parts.add((running.isPresent() ? "running, at " : "unfinished, at ")
                        + Quantities.size(bytes) + " of about " + Quantities.size(store.liveBytes())));
        parts.add(
                row.endedAtNanos() == 0
                        ? "none has ended yet"
                        : "the last ended at " + Instant.ofEpochSecond(endedAtSeconds) + " " + findings(last));
        parts.add(interval.isZero() ? "not scheduled" : "every " + Quantities.time(interval));
        List<String> warnings = new ArrayList<>();
        if (last.lostPages() > 0) {
            warnings.add("The last scrub found pages without a good copy; 'ftnfs scrub' names their files.");
        }
        if (!interval.isZero() && row.endedAtNanos() > 0 && wallNanos - row.endedAtNanos() > overdueNanos(interval)) {
            warnings.add("The scheduled scrub is overdue.");
        }
        List<Gauge> gauges = List.of(
                Gauge.of("scrub_running", "1 while this node leads a scrub.", running.isPresent() ? 1 : 0),
                gauge("scrub_interval_seconds", "The time between scrubs, or 0 for none.", interval.toSeconds()),
                gauge("scrub_last_end_timestamp_seconds", "When the last whole scrub ended, or 0.", endedAtSeconds),
                gauge("scrub_repaired_pages", "Damaged pages that the last scrub repaired.", last.repairedPages()),
                gauge("scrub_differences", "Copies that the last scrub found to differ.", last.differences()),
                gauge("scrub_lost_pages", "Pages that the last scrub found without a good copy.", last.lostPages()));
        return new Section("scrub", String.join("; ", parts), warnings, gauges);
    }

    /** The alert waits as long. */
    private static long overdueNanos(Duration interval) {
        return interval.multipliedBy(2).plusDays(1).toNanos();
    }

    private static String findings(Tally last) {
        return last.repairedPages() + last.differences() + last.lostPages() == 0
                ? "and found no damage"
                : "with " + last.repairedPages() + " pages repaired, " + last.differences() + " differences and "
                        + last.lostPages() + " pages lost";
    }

    private static Gauge gauge(String name, String help, long value) {
        return Gauge.of(name, help, (double) value);
    }
}
