package org.ftnfs.tee.migrate;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.apiguardian.api.API;
import org.ftnfs.tee.migrate.MigrationStatus.Stage;
import org.jspecify.annotations.Nullable;

/** Writes a migration's status for people. */
@API(status = API.Status.INTERNAL)
public final class StatusText {
    private static final int SHOWN_DIFFERENCES = 10;

    private StatusText() {}

    public static String of(MigrationStatus status) {
        List<String> lines = new ArrayList<>();
        add(lines, "from", status.from());
        add(lines, "to", status.to());
        add(lines, "stage", name(status.stage()));
        add(lines, "tree", status.total());
        if (status.left() != null && status.stage() != Stage.DONE) {
            Long seconds = status.secondsLeft();
            add(
                    lines,
                    status.stage() == Stage.COPYING ? "to copy" : "to verify",
                    status.left() + (seconds == null ? "" : "; about " + time(seconds)));
        }
        if (status.cutoverSeconds() != null) {
            add(lines, "cutover", "would take about " + time(status.cutoverSeconds()));
        }
        if (status.stage() != Stage.DONE && status.stage() != Stage.STOPPED && status.stage() != Stage.WAITING) {
            long quiet = status.quietMillis() / 1000;
            add(lines, "clients", quiet < 1 ? "calling through the relay" : "no call for " + time(quiet));
        }
        if (status.missed() > 0) {
            add(lines, "missed", status.missed() + " found only by verifying; the latest was " + status.lastMissed());
        }
        status.notCompared().forEach(note -> add(lines, "left out", note));
        status.obstacles().stream().limit(SHOWN_DIFFERENCES).forEach(each -> add(lines, "differs", each));
        add(lines, "failure", status.failure());
        MigrationStatus.Outcome last = status.cutover();
        if (last != null && !last.safe()) {
            add(lines, "last try", "not safe: " + last.reason());
        }
        return String.join("\n", lines) + "\n\n" + advice(status.stage());
    }

    /** Gives the result of a cutover, from the status that first shows it. */
    public static String ofCutover(MigrationStatus status, MigrationStatus.Outcome outcome) {
        List<String> lines = new ArrayList<>();
        outcome.differences().stream().limit(SHOWN_DIFFERENCES).forEach(each -> lines.add(each.toString()));
        if (outcome.safe()) {
            status.notCompared().forEach(note -> lines.add("Not compared: " + note + "."));
            lines.add("Safe to cut over: the trees are equal (" + status.total() + "; the last check took "
                    + outcome.millis() + " ms).");
            lines.add("The relay is closed for good. Mount the new server on the clients.");
        } else {
            lines.add("Not safe to cut over: " + outcome.reason() + ".");
            lines.add("The relay opens again, and clients belong there.");
        }
        return String.join("\n", lines);
    }

    static String name(Stage stage) {
        return stage.name().toLowerCase(Locale.ROOT).replace('_', ' ');
    }

    static String time(long seconds) {
        if (seconds < 120) {
            return seconds + " s";
        }
        long minutes = (seconds + 30) / 60;
        return minutes < 120 ? minutes + " min" : minutes / 60 + " h " + minutes % 60 + " min";
    }

    private static String advice(Stage stage) {
        return switch (stage) {
            case STOPPED -> "The copy is not running. Start 'ftnfs migrate copy' again.";
            case WAITING -> "Waiting for the relay or for a server. The log of 'ftnfs migrate copy' says which.";
            case COPYING, VERIFYING -> "Not ready yet. Clients can go on working through the relay.";
            case BLOCKED -> "Not ready, because these differences could not be repaired.";
            case READY -> "Ready. Unmount the clients and run 'ftnfs migrate cutover', which says whether it is safe.";
            case CUTTING_OVER -> "A cutover is under way, and the relay is closed.";
            case DONE -> "The migration has been cut over. Clients belong on the new server.";
        };
    }

    private static void add(List<String> lines, String label, @Nullable Object value) {
        if (value != null) {
            lines.add("%-10s %s".formatted(label, value));
        }
    }
}
