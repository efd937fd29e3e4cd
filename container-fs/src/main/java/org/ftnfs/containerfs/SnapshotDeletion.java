package org.ftnfs.containerfs;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Finding;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.jspecify.annotations.Nullable;

/**
 * Drops the versions that only a deleted snapshot needed. Their marks lie from its first mark up to the next
 * snapshot's sequence. One stays, where it is, if it is the first of its row that the previous snapshot sees.
 *
 * <p>The read lane picks the versions from a checkpoint. That may still show some that were dropped since, so the
 * transaction checks each marker again. Deletions run one after the other, in the order in which they were asked for.
 */
final class SnapshotDeletion {
    static final long KEY_NUMBER = 1;
    private static final int BYTES_PER_MARKER = 2048;

    /**
     * @param first the version that the previous snapshot sees in this one's place, if that is the reason
     * @param isLast says that the row is absent now, and that only {@code first}, which is absent too, is left
     */
    private record Drop(Version version, @Nullable Version first, boolean isLast) {}

    private record Batch(List<Drop> drops, @Nullable Key next) {}

    /** {@code previous} is the sequence of the previous snapshot, or -1 if there is none. */
    private record Question(Key deletion, Key from, long end, long previous, int limit) {}

    private SnapshotDeletion() {}

    static void begin(Transaction tx, Snapshot snapshot) {
        SnapshotCatalog catalog = tx.snapshots();
        Snapshot previous = catalog.newestUpTo(snapshot.sequence() - 1);
        Snapshot next = catalog.oldestAfter(snapshot.sequence());
        long now = tx.position().sequence();
        long end = next == null ? now : next.sequence();
        if (next == null) {
            // Versions must not be dropped under a mark that is still in use, or they would be saved again.
            Snapshots.moveMark(tx);
        }
        if (previous != null) {
            Snapshots.save(tx, previous.charged(snapshot.rowBytes()));
        }
        tx.delete(Snapshot.keyOf(snapshot.id()));
        byte[] order = ByteBuffer.allocate(Long.BYTES + Integer.BYTES)
                .putLong(now)
                .putInt(snapshot.id())
                .array();
        Key from = Key.of(Key.Type.MARKER, snapshot.firstMark());
        tx.put(Key.of(Key.Type.SNAPSHOT, KEY_NUMBER, order), encode(end, from));
    }

    static void step(Transaction tx) throws CacheMiss {
        SnapshotCatalog catalog = tx.snapshots();
        if (catalog.deletions().isEmpty()) {
            return;
        }
        Key key = catalog.deletions().first();
        byte[] row = Objects.requireNonNull(tx.getResident(key));
        Key from = cursorOf(row);
        Snapshot previous = catalog.newestUpTo(from.number());
        int limit = tx.store().stepRows();
        Question question = new Question(key, from, endOf(row), previous == null ? -1 : previous.sequence(), limit);
        if (!(tx.store().found(question) instanceof Batch batch)) {
            throw tx.store().find(question, question.end() + 1, disk -> read(new Inspection(disk), question));
        }
        long freedBytes = drop(tx, batch.drops());
        if (previous != null && freedBytes > 0) {
            Snapshots.charge(tx, previous, -freedBytes);
        }
        if (batch.next() == null) {
            tx.delete(key);
        } else {
            tx.put(key, encode(question.end(), batch.next()));
        }
    }

    /** Gives the first marker that the deletion has not looked at. */
    static Key cursorOf(byte[] row) {
        return new Key(Arrays.copyOfRange(row, Long.BYTES, row.length));
    }

    /** Gives the mark before which the deletion ends. */
    static long endOf(byte[] row) {
        return ByteBuffer.wrap(row).getLong();
    }

    private static byte[] encode(long end, Key cursor) {
        ByteBuffer out = ByteBuffer.allocate(Long.BYTES + cursor.bytes().length);
        return out.putLong(end).put(cursor.bytes()).array();
    }

    private static long drop(Transaction tx, List<Drop> drops) throws CacheMiss {
        List<Key> markers = new ArrayList<>();
        List<Descriptor> files = new ArrayList<>();
        for (Drop drop : drops) {
            Version version = drop.version();
            if (version.key().type() == Key.Type.DESCRIPTOR && version.value() != null) {
                files.add(Descriptor.decode(version.key().number(), version.value()));
            }
            markers.add(markerOf(version));
            if (drop.first() != null) {
                markers.add(markerOf(drop.first()));
            }
        }
        tx.store().require(markers);
        SharedData.require(tx, files);
        long freedBytes = 0;
        for (Drop drop : drops) {
            Version first = drop.first();
            if (tx.get(markerOf(drop.version())) != null && (first == null || tx.get(markerOf(first)) != null)) {
                freedBytes += drop(tx, drop.version());
                freedBytes += first != null && drop.isLast() ? drop(tx, first) : 0;
            }
        }
        return freedBytes;
    }

    private static int drop(Transaction tx, Version version) throws CacheMiss {
        if (version.key().type() == Key.Type.DESCRIPTOR && version.value() != null) {
            SharedData.release(tx, Descriptor.decode(version.key().number(), version.value()));
        }
        version.drop(tx);
        return version.bytes();
    }

    private static Key markerOf(Version version) {
        return Version.markerKey(version.key(), version.mark());
    }

    private static List<Finding> read(Inspection disk, Question question) throws IOException {
        List<Map.Entry<Key, byte[]>> markers =
                disk.scan(question.from(), Key.of(Key.Type.MARKER, question.end()), question.limit() + 1);
        List<Drop> drops = new ArrayList<>();
        int bytes = SnapshotRows.FINDING_BYTES;
        Key next = null;
        for (int i = 0; i < markers.size() && next == null; i++) {
            Key marker = markers.get(i).getKey();
            if (i == question.limit() || bytes > question.limit() * BYTES_PER_MARKER) {
                next = marker;
                continue;
            }
            Version version = new StoredSnapshot(disk, marker.number()).versionOf(Version.markedKey(marker));
            // A version is missing only if a checkpoint has come between the two reads, and then this job is void.
            Drop drop = version == null ? null : judge(disk, version, question.previous());
            if (drop != null) {
                drops.add(drop);
                bytes += 2 * SnapshotRows.FINDING_BYTES + drop.version().bytes();
            }
        }
        return List.of(new Finding(question, new Batch(drops, next), bytes));
    }

    /** Gives null if the version is still needed. */
    private static @Nullable Drop judge(Inspection disk, Version version, long previous) throws IOException {
        if (previous < 0) {
            return new Drop(version, null, false);
        }
        Key key = version.key();
        StoredSnapshot reader = new StoredSnapshot(disk, previous);
        if (key.type() != Key.Type.DESCRIPTOR && reader.isUnborn(key.number())) {
            return new Drop(version, null, false);
        }
        Version first = reader.versionOf(key);
        if (first == null || first.mark() == version.mark()) {
            return null;
        }
        boolean isLast = first.value() == null && disk.get(key) == null && hasOneSuccessor(disk, first);
        return new Drop(version, new Version(key, first.mark(), first.state(), null), isLast);
    }

    private static boolean hasOneSuccessor(Inspection disk, Version first) throws IOException {
        Key from = Version.storedKey(first.key(), first.mark());
        return disk.scan(from, Version.storedKey(first.key(), -1), 3).size() == 2;
    }
}
