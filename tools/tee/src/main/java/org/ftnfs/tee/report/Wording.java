package org.ftnfs.tee.report;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;

/** The phrases and numbers that the text and the page share. */
final class Wording {
    static final String NO_COMPARER = "No comparer has run yet.";

    private Wording() {}

    static String number(long value) {
        return String.format(Locale.ROOT, "%,d", value);
    }

    /** Rounds down, so that 100% means all. */
    static String share(long part, long whole) {
        return whole == 0 ? "-" : String.format(Locale.ROOT, "%.1f%%", Math.floor(1000.0 * part / whole) / 10);
    }

    static String time(long micros) {
        if (micros < 1000) {
            return micros + " us";
        }
        return micros < 1_000_000
                ? String.format(Locale.ROOT, "%.1f ms", micros / 1e3)
                : String.format(Locale.ROOT, "%.1f s", micros / 1e6);
    }

    static String moment(long epochMillis) {
        return Instant.ofEpochSecond(epochMillis / 1000).toString();
    }

    static String verdict(Report.Server server, List<Report.Discrepancy> found) {
        if (found.isEmpty()) {
            return server.compared() == 0
                    ? "Nothing has been compared yet"
                    : "No discrepancy in " + number(server.compared()) + " calls";
        }
        return found.size() + (found.size() == 1 ? " kind" : " kinds") + " of discrepancy in "
                + number(server.compared()) + " calls";
    }

    static String statuses(Report.Discrepancy found) {
        return found.statuses().stream()
                .map(each -> each.reference() + " against " + each.sut() + ": " + number(each.count()))
                .collect(Collectors.joining("; "));
    }

    /** Tells why some calls were not compared, and what interrupted the comparing. */
    static List<String> notes(Report.Server server) {
        List<String> notes = new ArrayList<>();
        server.skipped()
                .forEach((reason, count) -> notes.add("Not compared, because " + reason + ": " + number(count)));
        server.resynchronizations()
                .forEach((reason, count) -> notes.add("Synchronized again, because " + reason + ": " + number(count)));
        if (server.reconnections() > 0) {
            notes.add("Connections to the server under test that were lost: " + number(server.reconnections()));
        }
        return notes;
    }
}
