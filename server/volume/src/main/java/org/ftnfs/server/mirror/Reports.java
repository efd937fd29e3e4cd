package org.ftnfs.server.mirror;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.server.mirror.MirrorRow.State;
import org.ftnfs.server.monitor.Section;
import org.ftnfs.server.monitor.Section.Gauge;
import org.jspecify.annotations.Nullable;

/** Puts the state of mirroring into words and numbers. No decision depends on it. */
final class Reports {
    private static final String AWAY = "away";
    private static final long WARN_AFTER_MILLIS = TimeUnit.DAYS.toMillis(1);

    private Reports() {}

    /** {@code follower} and {@code feeds} are null unless the node leads, and then only the row is known. */
    static MirrorStatus status(Mirroring own, @Nullable Follower follower, @Nullable Feeds feeds, long nowNanos) {
        MirrorRow row = own.row();
        SourceDialer dialer = own.settings().source();
        boolean follows = follower != null && row.state().isMirror();
        long asOf = follower != null && follows
                ? follower.asOfNanos()
                : row.source().asOfNanos();
        MirrorRow.Transfer transfer = row.source().transfer();
        return new MirrorStatus(
                stateOf(row),
                dialer == null ? List.of() : dialer.addresses(),
                follower != null && follower.isConnected(),
                millis(nowNanos),
                millis(asOf),
                row.state().isMirror() ? lag(asOf, nowNanos) : 0,
                own.settings().interval().toMillis(),
                transfer == null ? 0 : transfer.receivedBytes(),
                follower != null && follows ? follower.obstacle() : misconfiguration(own),
                follower != null && follows ? follower.failure() : "",
                row.mirrors().stream()
                        .map(each -> describe(each, feeds, nowNanos))
                        .toList());
    }

    /** A node that does not lead cannot know the lag, since checks that find no change are seldom saved. */
    static Optional<Section> section(MirrorStatus status, boolean leads) {
        List<String> parts = new ArrayList<>();
        List<String> warnings = new ArrayList<>();
        List<Gauge> gauges = new ArrayList<>();
        if (status.hasSource()) {
            parts.add(describeCopy(status, leads));
        } else if (status.state().equals(MirrorStatus.FROZEN)) {
            parts.add("frozen");
            warnings.add("The volume is frozen, and refuses changes until 'ftnfs mirror thaw'.");
        } else if (!status.source().isEmpty()) {
            parts.add("writable, and not following " + String.join(" ", status.source()));
        }
        String problem = status.problem();
        if (!problem.isEmpty()) {
            warnings.add("Not following a source: " + problem + ".");
        }
        if (status.hasSource() || !status.source().isEmpty()) {
            gauges.add(Gauge.of(
                    "mirror_blocked",
                    "1 while the volume cannot follow its source until an operator acts.",
                    status.obstacle().isEmpty() ? 0 : 1));
        }
        for (MirrorStatus.Mirror mirror : status.mirrors()) {
            String lag = mirror.whole() ? MirrorStatus.duration(mirror.lagMillis()) + " behind" : "has no whole copy";
            parts.add("mirror " + mirror.id() + (leads ? " is " + mirror.state() + ", " + lag : ""));
            if (leads && mirror.state().equals(AWAY) && mirror.lagMillis() > WARN_AFTER_MILLIS) {
                warnings.add("Old snapshots are kept for the mirror " + mirror.id() + ", which is away; if it is gone "
                        + "for good, run 'ftnfs mirror forget " + mirror.id() + "'.");
            }
        }
        if (leads) {
            addGauges(status, gauges);
        }
        return parts.isEmpty()
                ? Optional.empty()
                : Optional.of(new Section("mirror", String.join("; ", parts), warnings, gauges));
    }

    private static void addGauges(MirrorStatus status, List<Gauge> gauges) {
        if (status.hasSource()) {
            gauges.add(Gauge.of(
                    "mirror_lag_seconds",
                    "The age of the source's state that this mirror serves.",
                    status.lagMillis() / 1e3));
            gauges.add(
                    Gauge.of("mirror_interval_seconds", "How often the mirror asks.", status.intervalMillis() / 1e3));
            gauges.add(Gauge.of(
                    "mirror_connected", "1 while the source's primary is connected.", status.connected() ? 1 : 0));
        }
        for (MirrorStatus.Mirror mirror : status.mirrors()) {
            gauges.add(new Gauge(
                    "mirror_behind_seconds",
                    "The age of the last state that a mirror of this volume has confirmed.",
                    Map.of("mirror", mirror.id()),
                    mirror.lagMillis() / 1e3));
        }
    }

    private static String describeCopy(MirrorStatus status, boolean leads) {
        String of = status.source().isEmpty() ? "" : " of " + String.join(" ", status.source());
        if (status.state().equals(MirrorStatus.FIRST_COPY)) {
            return "making the first copy" + of + ", " + (status.receivedBytes() >> 20) + " MiB so far";
        }
        return "a read-only copy" + of
                + (leads ? ", " + MirrorStatus.duration(status.lagMillis()) + " behind" : "")
                + (status.state().equals(MirrorStatus.WHOLE)
                        ? ""
                        : ", " + status.state().replace('-', ' '));
    }

    /** Tells why this node's flags and the volume's row do not fit each other. */
    private static String misconfiguration(Mirroring own) {
        MirrorRow row = own.row();
        if (own.settings().source() == null) {
            return row.state().isMirror() && row.state() != State.PROMOTING
                    ? "the volume is a mirror, but this node was started without --mirror-of; restart it with the "
                            + "flag, or run 'ftnfs mirror promote' to make the volume writable"
                    : "";
        }
        if (row.state().isMirror() || own.mayAdopt()) {
            return "";
        }
        if (!own.hasFeature(Feature.MIRROR) || !own.hasFeature(Feature.SNAPSHOTS)) {
            return "the volume has the format of an earlier release; run 'ftnfs upgrade' and then "
                    + "'ftnfs mirror resync', or remove --mirror-of";
        }
        String cause = row.source().volumeId() == 0 ? "has data of its own" : "was promoted";
        return "the volume " + cause + ", so --mirror-of is ignored; remove the flag, or run 'ftnfs mirror resync' to "
                + "give up what the source lacks and follow it";
    }

    private static MirrorStatus.Mirror describe(MirrorRow.Mirror mirror, @Nullable Feeds feeds, long nowNanos) {
        Optional<Feed> feed = feeds == null ? Optional.empty() : feeds.of(mirror.volumeId());
        return new MirrorStatus.Mirror(
                Site.id(mirror.volumeId()),
                mirror.name(),
                feed.map(open -> open.isSending() ? "receiving" : "connected").orElse(AWAY),
                feed.map(Feed::remote).orElse(""),
                lag(feeds == null ? mirror.asOfNanos() : feeds.asOfNanos(mirror), nowNanos),
                mirror.confirmed() != null);
    }

    private static String stateOf(MirrorRow row) {
        if (row.state() == State.DIVERGED) {
            return MirrorStatus.ROLLING_BACK;
        }
        return row.state().isMirror() && row.source().base() == null
                ? MirrorStatus.FIRST_COPY
                : row.state().name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    private static long lag(long asOfNanos, long nowNanos) {
        return Math.max(0, millis(nowNanos) - millis(asOfNanos));
    }

    private static long millis(long nanos) {
        return TimeUnit.NANOSECONDS.toMillis(nanos);
    }
}
