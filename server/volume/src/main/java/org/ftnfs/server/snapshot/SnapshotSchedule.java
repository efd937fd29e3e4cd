package org.ftnfs.server.snapshot;

import java.util.Arrays;
import java.util.EnumMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apiguardian.api.API;

/** How many snapshots of each period to keep, as {@code --snapshots} gives it. */
@API(status = API.Status.INTERNAL)
public final class SnapshotSchedule {
    public static final SnapshotSchedule NONE = new SnapshotSchedule(new EnumMap<>(Period.class));

    /** This leaves room for other snapshots within the volume's limit. */
    private static final int MAX_KEPT = 4000;

    private static final Pattern RULE = Pattern.compile("\\s*([a-z]+)\\s*=\\s*(\\d{1,9})\\s*");

    private final Map<Period, Integer> counts;

    private SnapshotSchedule(Map<Period, Integer> counts) {
        this.counts = counts;
    }

    /** Throws {@link IllegalArgumentException} with a message fit for a user. */
    public static SnapshotSchedule parse(String text) {
        if (text.equals("off")) {
            return NONE;
        }
        Map<Period, Integer> counts = new EnumMap<>(Period.class);
        for (String part : text.split(",", -1)) {
            Matcher rule = RULE.matcher(part);
            Period period = Arrays.stream(Period.values())
                    .filter(each -> rule.matches() && each.label().equals(rule.group(1)))
                    .findAny()
                    .orElseThrow(() -> new IllegalArgumentException(
                            "--snapshots takes off, or counts for hourly, daily, weekly and monthly, "
                                    + "as in hourly=24,daily=7"));
            int count = Integer.parseInt(rule.group(2));
            if (count == 0 || counts.put(period, count) != null) {
                throw new IllegalArgumentException(
                        "--snapshots must name " + period.label() + " once, with a count above 0, or not at all");
            }
        }
        if (counts.values().stream().mapToLong(count -> count).sum() > MAX_KEPT) {
            throw new IllegalArgumentException("--snapshots can keep at most " + MAX_KEPT + " snapshots in all");
        }
        return new SnapshotSchedule(counts);
    }

    public boolean isEmpty() {
        return counts.isEmpty();
    }

    Map<Period, Integer> counts() {
        return counts;
    }

    /** Gives the same text for all spellings of one schedule. */
    @Override
    public String toString() {
        return isEmpty()
                ? "off"
                : counts.entrySet().stream()
                        .map(rule -> rule.getKey().label() + "=" + rule.getValue())
                        .collect(Collectors.joining(","));
    }
}
