package org.ftnfs.tee.compare;

import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.Wcc;
import org.ftnfs.tee.rules.Difference;
import org.ftnfs.tee.rules.Flags;
import org.jspecify.annotations.Nullable;

/**
 * Compares the attributes and handles in one pair of replies.
 *
 * <p>The servers' times are never equal, and a tolerance alone would hide most faults in them. So each server is held
 * to its own history: while a time stands still on the reference, it must stand still on the server under test.
 */
final class AttributeComparison {
    private static final int DEFINED_MODE_BITS = 07777;

    /**
     * @param lagNanos how much later the server under test got the call
     * @param slackNanos how long the two servers took
     */
    record Timing(long lagNanos, long slackNanos, Instant referenceReplied) {}

    private record Pair(NfsTime reference, NfsTime sut) {}

    private final ObjectTable table;
    private final Differences differences;
    private final Timing timing;
    private final Map<FileHandle, TrackedObject.Times> learned = new HashMap<>();

    AttributeComparison(ObjectTable table, Differences differences, Timing timing) {
        this.table = table;
        this.differences = differences;
        this.timing = timing;
    }

    /** Gives the times that were seen, which go into the table once every part of the replies has been compared. */
    Map<FileHandle, TrackedObject.Times> learned() {
        return learned;
    }

    void handles(String field, @Nullable FileHandle object, @Nullable FileHandle reference, @Nullable FileHandle sut) {
        TrackedObject tracked = object == null ? null : table.peek(object);
        if (reference == null || sut == null) {
            differences.exact(field + ".handle_follows", reference != null, sut != null);
        } else if (tracked != null && tracked.sut != null) {
            differences.loose(field, reference, sut, sut.equals(tracked.sut));
        }
    }

    void wcc(String field, @Nullable Subject subject, Wcc reference, Wcc sut) {
        Wcc.Before before = reference.before();
        Wcc.Before sutBefore = sut.before();
        TrackedObject tracked = trackedIfComparable(subject);
        if (before == null || sutBefore == null) {
            differences.exact(field + ".before.attributes_follow", before != null, sutBefore != null);
        } else if (tracked != null) {
            differences.loose(field + ".before.size", before.size(), sutBefore.size(), tracked.directory);
            unchangedTime(field + ".before.mtime", new Pair(before.mtime(), sutBefore.mtime()), mtimes(tracked));
            unchangedTime(field + ".before.ctime", new Pair(before.ctime(), sutBefore.ctime()), ctimes(tracked));
        }
        attributes(field + ".after", subject, reference.after(), sut.after(), before);
    }

    void attributes(String field, @Nullable Subject subject, @Nullable Attributes reference, @Nullable Attributes sut) {
        attributes(field, subject, reference, sut, null);
    }

    private void attributes(
            String field,
            @Nullable Subject subject,
            @Nullable Attributes reference,
            @Nullable Attributes sut,
            Wcc.@Nullable Before before) {
        if (reference == null || sut == null) {
            differences.exact(field + ".attributes_follow", reference != null, sut != null);
            return;
        }
        TrackedObject tracked = trackedIfComparable(subject);
        if (tracked != null && subject != null) {
            allButTimes(field, subject, reference, sut);
            times(field, subject, tracked, reference, sut, before);
        }
    }

    /** The subject must be comparable. */
    void allButTimes(String field, Subject subject, Attributes reference, Attributes sut) {
        TrackedObject tracked = table.peek(subject.handle());
        if (tracked == null) {
            return;
        }
        differences.exact(field + ".type", reference.type(), sut.type());
        if (reference.mode() != sut.mode()) {
            boolean same = subject.provisional() || ((reference.mode() ^ sut.mode()) & DEFINED_MODE_BITS) == 0;
            differences.loose(field + ".mode", Flags.octal(reference.mode()), Flags.octal(sut.mode()), same);
        }
        if (tracked.directory || reference.nlink() == subject.links()) {
            differences.exact(field + ".nlink", reference.nlink(), sut.nlink());
        }
        differences.exact(field + ".uid", Integer.toUnsignedLong(reference.uid()), Integer.toUnsignedLong(sut.uid()));
        differences.exact(field + ".gid", Integer.toUnsignedLong(reference.gid()), Integer.toUnsignedLong(sut.gid()));
        differences.loose(field + ".size", reference.size(), sut.size(), tracked.directory);
        differences.exact(field + ".used", reference.used(), sut.used());
        differences.loose(
                field + ".rdev",
                List.of(reference.major(), reference.minor()),
                List.of(sut.major(), sut.minor()),
                !reference.type().isDevice());
        differences.exact(field + ".fsid", reference.fsid(), sut.fsid());
        differences.loose(field + ".fileid", reference.fileId(), sut.fileId(), sut.fileId() == tracked.sutFileId);
    }

    private void times(
            String field,
            Subject subject,
            TrackedObject tracked,
            Attributes reference,
            Attributes sut,
            Wcc.@Nullable Before before) {
        Pair atimes = new Pair(reference.atime(), sut.atime());
        add(field + ".atime", atimes, driftSeconds(atimes));
        Pair mtimes = new Pair(reference.mtime(), sut.mtime());
        Pair ctimes = new Pair(reference.ctime(), sut.ctime());
        if (subject.changed()) {
            boolean chosenByServer = subject.provisional() && subject.created();
            changedTime(
                    field + ".mtime",
                    mtimes,
                    mtimes(tracked),
                    before == null ? null : before.mtime(),
                    subject.created() && !chosenByServer);
            changedTime(
                    field + ".ctime",
                    ctimes,
                    ctimes(tracked),
                    before == null ? null : before.ctime(),
                    subject.created());
        } else {
            unchangedTime(field + ".mtime", mtimes, mtimes(tracked));
            unchangedTime(field + ".ctime", ctimes, ctimes(tracked));
        }
        learned.put(subject.handle(), TrackedObject.Times.of(reference, sut, timing.referenceReplied));
    }

    private void unchangedTime(String field, Pair now, @Nullable Pair known) {
        if (known != null && known.reference.equals(now.reference) && !known.sut.equals(now.sut)) {
            differences.add(Difference.unexplained(
                    field, now.reference + " (as before)", now.sut + " (was " + known.sut + ")"));
        } else {
            add(field, now, 0);
        }
    }

    /** A time that the call did not set is of unknown age, unless both servers' earlier values are known. */
    private void changedTime(String field, Pair now, @Nullable Pair known, @Nullable NfsTime before, boolean created) {
        boolean set = created || (before != null && !before.equals(now.reference));
        boolean current = known != null && (before == null || before.equals(known.reference));
        add(field, now, !now.equals(known) && (set || current) ? driftSeconds(now) : 0);
    }

    /** A time set by the client should be the same on both; one set by the server, later by the lag. */
    private double driftSeconds(Pair times) {
        long apart = times.sut.toEpochNanos() - times.reference.toEpochNanos();
        return Math.max(0, Math.min(Math.abs(apart), Math.abs(apart - timing.lagNanos) - timing.slackNanos)) / 1e9;
    }

    private void add(String field, Pair times, double distance) {
        if (!times.reference.equals(times.sut)) {
            differences.add(new Difference(field, times.reference, times.sut, distance));
        }
    }

    private @Nullable TrackedObject trackedIfComparable(@Nullable Subject subject) {
        return subject != null && subject.comparable() ? table.peek(subject.handle()) : null;
    }

    private static @Nullable Pair mtimes(TrackedObject tracked) {
        return tracked.times == null ? null : new Pair(tracked.times.referenceMtime(), tracked.times.sutMtime());
    }

    private static @Nullable Pair ctimes(TrackedObject tracked) {
        return tracked.times == null ? null : new Pair(tracked.times.referenceCtime(), tracked.times.sutCtime());
    }
}
