package org.ftnfs.containerfs;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.TreeMap;
import java.util.TreeSet;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.RowObserver;
import org.ftnfs.containerfs.store.Store;
import org.jspecify.annotations.Nullable;

/**
 * An index over the resident rows about snapshots. The store's own follows every applied effect, in any role. A fill
 * brings rows in any order and beside stale ones, so two of them may have the same name or sequence for a while.
 */
final class SnapshotCatalog implements RowObserver {
    /** This row has the sequence under which old rows are saved now. No snapshot is newer. */
    static final Key MARK = Key.of(Key.Type.SNAPSHOT, 2, 0);

    static final Key RESTORE = Key.of(Key.Type.SNAPSHOT, 4, 0);

    private final Map<Key, Snapshot> byKey = new HashMap<>();
    private final NavigableMap<Long, Snapshot> bySequence = new TreeMap<>();
    private final Map<String, Snapshot> byName = new HashMap<>();
    private final NavigableSet<Key> deletions = new TreeSet<>();
    private final @Nullable Store store;
    private @Nullable List<Snapshot> oldestFirst;
    private @Nullable CacheMiss untilRestored;
    private boolean hasClashes;
    private boolean isRestoring;
    private int standIn;
    private long mark;
    private long rowBytes;

    /** No snapshot older than this is unmeasured. */
    private long measuredBefore;

    private SnapshotCatalog(@Nullable Store store, Map<Key, byte[]> rows) {
        this.store = store;
        rows.forEach((key, value) -> onChange(key, null, value));
    }

    static SnapshotCatalog of(Store store) {
        return store.attachment(SnapshotCatalog.class, SnapshotCatalog::follow);
    }

    static SnapshotCatalog of(Map<Key, byte[]> rows) {
        return new SnapshotCatalog(null, rows);
    }

    private static SnapshotCatalog follow(Store store) {
        SnapshotCatalog catalog = new SnapshotCatalog(store, store.resident(Key.Type.SNAPSHOT));
        store.observe(Key.Type.SNAPSHOT, catalog);
        return catalog;
    }

    boolean isEmpty() {
        return byKey.isEmpty();
    }

    int size() {
        return byKey.size();
    }

    List<Snapshot> oldestFirst() {
        if (oldestFirst == null) {
            resolveClashes();
            oldestFirst = List.copyOf(bySequence.values());
        }
        return oldestFirst;
    }

    @Nullable
    Snapshot withId(int id) {
        return byKey.get(Snapshot.keyOf(id));
    }

    @Nullable
    Snapshot named(String name) {
        resolveClashes();
        return byName.get(name);
    }

    @Nullable
    Snapshot newest() {
        return newestUpTo(Long.MAX_VALUE);
    }

    @Nullable
    Snapshot newestUpTo(long sequence) {
        resolveClashes();
        Map.Entry<Long, Snapshot> floor = bySequence.floorEntry(sequence);
        return floor == null ? null : floor.getValue();
    }

    @Nullable
    Snapshot oldestAfter(long sequence) {
        resolveClashes();
        Map.Entry<Long, Snapshot> higher = bySequence.higherEntry(sequence);
        return higher == null ? null : higher.getValue();
    }

    /** Gives the oldest snapshot whose data was not measured against the one that follows it now. */
    @Nullable
    Snapshot firstUnmeasured() {
        resolveClashes();
        for (Map.Entry<Long, Snapshot> entry = bySequence.ceilingEntry(measuredBefore); entry != null; ) {
            Map.Entry<Long, Snapshot> next = bySequence.higherEntry(entry.getKey());
            measuredBefore = entry.getKey();
            if (entry.getValue().measuredAgainst() != (next == null ? 0 : next.getKey())) {
                return entry.getValue();
            }
            entry = next;
        }
        return null;
    }

    long mark() {
        return mark;
    }

    long rowBytes() {
        return rowBytes;
    }

    /** Gives the keys of the unfinished deletions, in the order in which they were asked for. */
    NavigableSet<Key> deletions() {
        return deletions;
    }

    boolean isRestoring() {
        return isRestoring;
    }

    int standIn() {
        return standIn;
    }

    void setStandIn(int snapshot) {
        if (standIn != snapshot) {
            standIn = snapshot;
            wakeCalls();
        }
    }

    /** Gives a wait that ends soon after the running restore does, or when it gets a stand-in. */
    CacheMiss untilRestored() {
        if (untilRestored == null) {
            untilRestored = new CacheMiss(CacheMiss.Reason.RESTORE);
        }
        return untilRestored;
    }

    @Override
    public void onChange(Key key, byte @Nullable [] before, byte @Nullable [] after) {
        if (key.number() == Snapshot.KEY_NUMBER) {
            replace(key, after == null ? null : Snapshot.decode(key, after));
        } else if (key.number() == SnapshotDeletion.KEY_NUMBER) {
            deletions.remove(key);
            if (after != null) {
                deletions.add(key);
            }
        } else if (key.equals(MARK)) {
            mark = after == null ? 0 : ByteBuffer.wrap(after).getLong();
        } else if (key.equals(RESTORE)) {
            setRestoring(after != null);
        }
    }

    @Override
    public void onClear() {
        List.copyOf(byKey.keySet()).forEach(key -> replace(key, null));
        deletions.clear();
        mark = 0;
        setRestoring(false);
    }

    private void replace(Key key, @Nullable Snapshot next) {
        oldestFirst = null;
        Snapshot old = next == null ? byKey.remove(key) : byKey.put(key, next);
        for (Snapshot changed : Arrays.asList(old, next)) {
            if (changed != null) {
                measuredBefore = Math.min(
                        measuredBefore, Objects.requireNonNullElse(bySequence.lowerKey(changed.sequence()), 0L));
            }
        }
        if (old != null) {
            bySequence.remove(old.sequence());
            byName.remove(old.name());
            rowBytes -= old.rowBytes();
        }
        if (next != null) {
            index(next);
            rowBytes += next.rowBytes();
        }
    }

    private void index(Snapshot snapshot) {
        hasClashes |= bySequence.put(snapshot.sequence(), snapshot) != null;
        hasClashes |= byName.put(snapshot.name(), snapshot) != null;
    }

    private void resolveClashes() {
        if (hasClashes) {
            hasClashes = false;
            measuredBefore = 0;
            bySequence.clear();
            byName.clear();
            byKey.values().forEach(this::index);
        }
    }

    private void setRestoring(boolean restoring) {
        isRestoring = restoring;
        if (!restoring) {
            standIn = 0;
            wakeCalls();
        }
    }

    private void wakeCalls() {
        if (untilRestored != null && store != null) {
            // The transaction that ends the restore is only partly applied, so nobody may run yet.
            store.nextTick().whenLoaded(untilRestored::loaded);
            untilRestored = null;
        }
    }
}
