package org.ftnfs.containerfs;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.PageMap;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.containerfs.store.Scan;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.diskdriver.Page;
import org.jspecify.annotations.Nullable;

/**
 * Measures {@link Snapshot#dataBytes} in the background: the pages that a snapshot has, and that the next one or the
 * live volume has replaced or removed. Only results are stored, so a takeover starts the measurement under way again.
 *
 * <p>A snapshot that has a successor is measured once. The newest is measured again when the volume has changed, after
 * a pause that grows with the work, so that this takes a small share of the time.
 */
@API(status = API.Status.INTERNAL)
public final class SnapshotMeter {
    private static final long MIN_PAUSE_NANOS = 1_000_000_000;
    private static final long PAUSE_NANOS_PER_STEP = 100_000_000;

    /** One snapshot's measurement. {@code against} is the sequence of the next snapshot, or 0 for the live volume. */
    private static final class Run {
        final long sequence;
        final long against;
        final long startedAt;
        Key marker;
        long page;
        long pages;
        long steps;

        Run(long sequence, long against, long startedAt) {
            this.sequence = sequence;
            this.against = against;
            this.startedAt = startedAt;
            marker = Key.of(Key.Type.MARKER, sequence);
        }
    }

    private final Store store;
    private final SnapshotCatalog catalog;
    private @Nullable Run run;

    /** The newest snapshot's figure includes the transactions up to this one. */
    private long measuredUpTo = -1;

    private long pauseStartNanos;
    private long pauseNanos;

    private SnapshotMeter(Store store) {
        this.store = store;
        catalog = SnapshotCatalog.of(store);
    }

    public static SnapshotMeter of(Store store) {
        return store.attachment(SnapshotMeter.class, SnapshotMeter::new);
    }

    /** It rests during deletions and restores, which would outdate its results. */
    public boolean hasWork(long nowNanos) {
        if (catalog.isEmpty() || Snapshots.hasWork(store)) {
            return false;
        }
        return run != null
                || catalog.firstUnmeasured() != null
                || (measuredUpTo != store.position().sequence() && nowNanos - pauseStartNanos >= pauseNanos);
    }

    /** Tells whether the figures include this transaction. If they do not, it ends the pause. */
    public boolean hurryUpTo(long sequence) {
        boolean isCurrent = catalog.isEmpty() || (catalog.firstUnmeasured() == null && measuredUpTo >= sequence);
        pauseNanos = isCurrent ? pauseNanos : 0;
        return isCurrent;
    }

    /** Does a bounded part of the work. What it has counted before a miss stays counted. */
    public void step(Transaction tx, long nowNanos) throws CacheMiss {
        Snapshot unmeasured = catalog.firstUnmeasured();
        Snapshot snapshot = unmeasured != null ? unmeasured : catalog.newest();
        if (snapshot == null) {
            return;
        }
        Snapshot next = catalog.oldestAfter(snapshot.sequence());
        long against = next == null ? 0 : next.sequence();
        if (run == null || run.sequence != snapshot.sequence() || run.against != against) {
            run = new Run(snapshot.sequence(), against, tx.position().sequence());
        }
        Run present = run;
        store.setPassing(true);
        try {
            if (snapshot.rowBytes() > 0 && !count(tx, present, next == null ? tx : tx.asOf(next))) {
                return;
            }
        } finally {
            store.setPassing(false);
        }
        run = null;
        Snapshot measured = snapshot.measured(present.pages * Page.BYTES, against);
        if (!measured.equals(snapshot)) {
            Snapshots.save(tx, measured);
        }
        if (next == null) {
            measuredUpTo = present.startedAt;
            pauseStartNanos = nowNanos;
            pauseNanos = Math.max(MIN_PAUSE_NANOS, present.steps * PAUSE_NANOS_PER_STEP);
        }
    }

    /** Tells whether it has come to the end. */
    private static boolean count(Transaction tx, Run run, Transaction later) throws CacheMiss {
        Key end = Key.of(Key.Type.MARKER, run.against == 0 ? Long.MAX_VALUE : run.against);
        Scan scan = tx.walk(run.marker, end, tx.store().stepRows());
        List<Key> markers = new ArrayList<>();
        for (Map.Entry<Key, byte[]> row : scan.rows()) {
            if (Version.markedKey(row.getKey()).type() == Key.Type.DESCRIPTOR
                    && Version.State.decode(row.getValue()) == Version.State.PRESENT) {
                markers.add(row.getKey());
            }
        }
        tx.store().require(markers.stream().map(SnapshotMeter::versionKeyOf).toList());
        later.requireDescriptors(markers.stream().map(Key::suffixNumber).toList());
        int lookUps = 0;
        for (Key marker : markers) {
            run.page = marker.equals(run.marker) ? run.page : 0;
            run.marker = marker;
            Key key = versionKeyOf(marker);
            Version version = Version.decode(key, Objects.requireNonNull(tx.get(key)));
            Descriptor old = Descriptor.decode(marker.suffixNumber(), Objects.requireNonNull(version.value()));
            Descriptor now = old.allocatedPages == 0 ? null : later.descriptorOrNull(old.id());
            if (now == null || now.allocatedPages == 0) {
                run.pages += run.page == 0 ? old.allocatedPages : 0;
            } else if (!SharedData.rootOf(now).equals(SharedData.rootOf(old))) {
                countReplaced(tx, run, old, now);
                lookUps++;
                if (run.page < DataRanges.pages(old)) {
                    run.steps++;
                    return false;
                }
            }
            run.marker = marker.successor();
            if (4 * lookUps >= tx.store().stepRows()) {
                run.steps++;
                return false;
            }
        }
        run.steps++;
        if (!scan.rows().isEmpty()) {
            run.marker = scan.rows().get(scan.rows().size() - 1).getKey().successor();
        }
        return scan.exhausted();
    }

    private static void countReplaced(Transaction tx, Run run, Descriptor old, Descriptor now) throws CacheMiss {
        PageMap changed = DataRanges.changed(tx, /* old= */ now, /* now= */ old, run.page);
        PageMap stored = changed.stored().isEmpty()
                ? changed
                : DataRanges.stored(tx, old, changed.stored().get(0).first());
        PageRange known = new PageRange(run.page, Math.min(changed.end(), stored.end()));
        run.pages += new PageMap(DataRanges.intersect(changed.stored(), stored.stored()), known.end()).pagesIn(known);
        run.page = known.end();
    }

    private static Key versionKeyOf(Key marker) {
        return Version.storedKey(Version.markedKey(marker), marker.number());
    }
}
