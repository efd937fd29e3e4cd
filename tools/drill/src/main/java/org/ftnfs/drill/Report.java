package org.ftnfs.drill;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * The result of a drill.
 *
 * @param failure why the drill could not finish; null if it did
 */
public record Report(List<Round> rounds, @Nullable String failure) {
    private static final String ROW = "%-19s %9s %9s %12s %8s %5s %9s %6s %11s %11s%n";

    public record Event(long atMs, String text) {
        public String toText() {
            return String.format(Locale.ROOT, "%8.3f s  %s", atMs / 1000.0, text);
        }
    }

    /** Counts of acknowledged changes, and of those that did not hold. */
    record Tally(long acknowledged, long lost, long repeated, long staleReads, long lostLocks, long lostOpens) {
        static final Tally NONE = new Tally(0, 0, 0, 0);

        Tally(long acknowledged, long lost, long repeated, long staleReads) {
            this(acknowledged, lost, repeated, staleReads, 0, 0);
        }

        Tally plus(Tally other) {
            return new Tally(
                    acknowledged + other.acknowledged,
                    lost + other.lost,
                    repeated + other.repeated,
                    staleReads + other.staleReads,
                    lostLocks + other.lostLocks,
                    lostOpens + other.lostOpens);
        }

        boolean isClean() {
            return lost == 0 && repeated == 0 && staleReads == 0 && lostLocks == 0 && lostOpens == 0;
        }
    }

    /**
     * @param clientStallMs of the {@code --client} command; null without one
     * @param protectedAfterMs from the end of the fault; null if the pair did not get there
     */
    record Round(
            Fault fault,
            long stallMs,
            @Nullable Long clientStallMs,
            @Nullable Long protectedAfterMs,
            Tally tally,
            List<Event> timeline) {}

    public boolean passed() {
        return failure == null && rounds.stream().allMatch(round -> round.tally.isClean());
    }

    public String toText() {
        var text = new StringBuilder(ROW.formatted(
                "fault",
                "stall",
                "--client",
                "protected in",
                "changes",
                "lost",
                "repeated",
                "stale",
                "lost locks",
                "lost opens"));
        for (Round round : rounds) {
            Tally tally = round.tally;
            text.append(ROW.formatted(
                    round.fault.label(),
                    milliseconds(round.stallMs),
                    milliseconds(round.clientStallMs),
                    milliseconds(round.protectedAfterMs),
                    tally.acknowledged,
                    tally.lost,
                    tally.repeated,
                    tally.staleReads,
                    tally.lostLocks,
                    tally.lostOpens));
        }
        if (passed()) {
            return text + "Passed: no change, lock or open was lost, no change was repeated, and no read was stale.";
        }
        return text + "FAILED: " + (failure == null ? breach() : failure) + ".";
    }

    private String breach() {
        Tally all = rounds.stream().map(Round::tally).reduce(Tally.NONE, Tally::plus);
        String breach = "the volume broke its promise; see the timeline";
        if (all.lost > 0) {
            return breach + "; likely cause: " + LikelyCause.OF_A_LOSS;
        }
        return all.lostLocks + all.lostOpens > 0 ? breach + "; likely cause: " + LikelyCause.OF_LOST_LOCKS : breach;
    }

    private static String milliseconds(@Nullable Long value) {
        return value == null ? "-" : value + " ms";
    }

    public String toJson() {
        ObjectNode root =
                JsonNodeFactory.instance.objectNode().put("passed", passed()).put("failure", failure);
        ArrayNode list = root.putArray("rounds");
        for (Round round : rounds) {
            ArrayNode events = list.addObject()
                    .put("fault", round.fault.label())
                    .put("stall_ms", round.stallMs)
                    .put("client_stall_ms", round.clientStallMs)
                    .put("protected_after_ms", round.protectedAfterMs)
                    .put("acknowledged", round.tally.acknowledged)
                    .put("lost", round.tally.lost)
                    .put("repeated", round.tally.repeated)
                    .put("stale_reads", round.tally.staleReads)
                    .put("lost_locks", round.tally.lostLocks)
                    .put("lost_opens", round.tally.lostOpens)
                    .putArray("timeline");
            round.timeline.forEach(
                    event -> events.addObject().put("at_ms", event.atMs).put("text", event.text));
        }
        return root.toPrettyString();
    }
}
