package org.ftnfs.containerfs;

import java.time.Duration;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.CacheMiss;

/**
 * Renews access times by the rule of Linux's relatime. A read only leaves a note, and a later transaction writes the
 * times of many files, so no reply waits for one. A note may be lost; the next read then leaves another.
 */
@API(status = API.Status.INTERNAL)
public final class AccessTimes {
    static final int MAX_NOTES = 16_384;
    static final int MAX_FILES_AT_ONCE = 256;
    private static final long DAY_NANOS = Duration.ofDays(1).toNanos();

    private record Note(long changeCounter, long readAtNanos) {}

    /** The notes are kept by file id, the oldest first. */
    private final Map<Long, Note> notes = new LinkedHashMap<>();

    private boolean enabled;

    public void setEnabled(boolean renews) {
        enabled = renews;
    }

    void onRead(Transaction tx, Descriptor file) {
        if (enabled && tx.snapshot() == null && isStale(file, tx.nowNanos) && notes.size() < MAX_NOTES) {
            long id = file.id();
            Note earlier = notes.put(id, new Note(file.changeCounter, tx.nowNanos));
            tx.onRollback(() -> notes.compute(id, (same, note) -> earlier));
        }
    }

    public boolean hasWork() {
        return !notes.isEmpty();
    }

    public void forget() {
        notes.clear();
    }

    /** Writes the times of the oldest notes. */
    public void renew(Transaction tx) {
        Iterator<Map.Entry<Long, Note>> oldestFirst = notes.entrySet().iterator();
        for (int files = 0; files < MAX_FILES_AT_ONCE && oldestFirst.hasNext(); files++) {
            Map.Entry<Long, Note> next = oldestFirst.next();
            long id = next.getKey();
            Note note = next.getValue();
            try {
                renew(tx, tx.descriptor(id), note);
            } catch (CacheMiss loading) {
                return;
            } catch (FsException removed) {
                // Its time no longer matters.
            }
            oldestFirst.remove();
            tx.onRollback(() -> notes.put(id, note));
        }
    }

    private static void renew(Transaction tx, Descriptor file, Note note) {
        // A change since the read may have set the time, as a backup program does to hide its visit.
        // On a full disk a time is not worth the version that a snapshot would keep for it.
        boolean hasRoom = tx.snapshots().isEmpty() || tx.store().spareBytes() > 0;
        if (file.changeCounter == note.changeCounter() && hasRoom) {
            file.setAtime(note.readAtNanos());
            tx.saveUnnoticed(file);
        }
    }

    /** A time in the future does not count, or every read of that file would be a write. */
    private static boolean isStale(Descriptor file, long nowNanos) {
        long atime = file.atime();
        return atime <= nowNanos - DAY_NANOS
                || (atime <= file.mtime() && file.mtime() < nowNanos)
                || (atime <= file.ctime && file.ctime < nowNanos);
    }
}
