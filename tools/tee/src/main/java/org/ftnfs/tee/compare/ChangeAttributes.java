package org.ftnfs.tee.compare;

import org.ftnfs.protocol.nfs.FileHandle;

/**
 * Pairs the two servers' change attributes. Clients trust their caches for as long as the attribute stands still, so it
 * must move on the server under test whenever it does on the reference.
 */
final class ChangeAttributes {
    private static final int REMEMBERED_OBJECTS = 1 << 16;
    private static final String FIELD = "obj_attributes.change";

    record Values(long reference, long sut) {}

    private record Seen(Values values, long tick) {}

    private final Overlaps overlaps;
    private final BoundedMap<FileHandle, Seen> seen = new BoundedMap<>(REMEMBERED_OBJECTS);

    ChangeAttributes(Overlaps overlaps) {
        this.overlaps = overlaps;
    }

    void compare(Subject subject, Values now, Differences differences) {
        Seen earlier = subject.created() ? null : seen.get(subject.handle());
        // A coarse clock can hide a change on the reference, so the other server may move alone after any change.
        boolean quiet = earlier != null && overlaps.isQuietSince(Key.of(subject.handle()), earlier.tick);
        boolean referenceMoved = earlier != null && earlier.values.reference != now.reference;
        boolean sutMoved = earlier != null && earlier.values.sut != now.sut;
        if (earlier != null && referenceMoved && !sutMoved && !quiet) {
            differences.exact(FIELD, moved(now.reference, earlier.values.reference), still(now.sut));
        } else if (earlier != null && !referenceMoved && sutMoved && quiet && !subject.changed()) {
            differences.exact(FIELD, still(now.reference), moved(now.sut, earlier.values.sut));
        } else {
            differences.loose(FIELD, now.reference, now.sut, true);
        }
    }

    /** Call this once the call's own changes have been noted. */
    void learn(FileHandle object, Values values) {
        seen.put(object, new Seen(values, overlaps.now()));
    }

    static String moved(long now, long before) {
        return Long.toUnsignedString(now) + " (was " + Long.toUnsignedString(before) + ")";
    }

    static String still(long now) {
        return Long.toUnsignedString(now) + " (as before)";
    }
}
