package org.ftnfs.containerfs.store.image;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.store.History;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.format.FrozenChanges;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.IndexBatch;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the modification vectors of past checkpoints, until the peer's disk has passed them or they grow too large.
 * They are filed under the sequence number of their checkpoint, and always cover every change after the manifest's
 * {@code vectorsAfter}.
 */
final class VectorLog {
    /** What a disk takes in while it is filled belongs to no position, so it is filed as later than everything. */
    private static final long WHILE_FILLING = Long.MAX_VALUE;

    private static final int MAX_TRIMMED_AT_ONCE = 4096;

    private final Disk disk;
    private final Manifest manifest;
    private final long capacityBytes;

    VectorLog(Disk disk, Manifest manifest, long capacityBytes) {
        this.disk = disk;
        this.manifest = manifest;
        this.capacityBytes = capacityBytes;
    }

    /** Files a checkpoint's vectors, and drops those up to {@code neededAfter}. */
    void append(IndexBatch batch, FrozenChanges changes, List<Key> keys, long neededAfter) throws IOException {
        long sequence = manifest.history.position().sequence();
        if (neededAfter >= sequence) {
            trim(batch, sequence);
            manifest.vectorsAfter = sequence;
        } else {
            put(batch, sequence, ModificationVectors.vectorsOf(changes, keys));
            trim(batch, neededAfter);
        }
    }

    /**
     * Files what a fill has changed, so that an interrupted one can start again from the same base. If that grows too
     * large, the disk forgets its history, and the next fill is a full copy.
     */
    void appendWhileFilling(IndexBatch batch, FrozenChanges changes, List<Key> keys) {
        if (manifest.vectorBytes > capacityBytes) {
            manifest.history = History.EMPTY;
        }
        if (!manifest.history.eras().isEmpty()) {
            put(batch, WHILE_FILLING, ModificationVectors.vectorsOf(changes, keys));
        }
    }

    void clear(IndexBatch batch) {
        batch.deleteRange(IndexKeys.VECTORS_FROM, IndexKeys.VECTORS_TO);
        manifest.vectorsAfter = manifest.history.position().sequence();
        manifest.vectorBytes = 0;
    }

    /** Returns the vectors of all changes after the sequence number, or null if they are gone or exceed the limit. */
    @Nullable
    List<byte[]> readAfter(long sequence, long limitBytes) throws IOException {
        if (sequence < manifest.vectorsAfter) {
            return null;
        }
        List<byte[]> vectors = new ArrayList<>();
        long bytes = 0;
        RowCursor rows = new RowCursor(disk, IndexKeys.vector(sequence + 1, 0), IndexKeys.VECTORS_TO, 64);
        for (Disk.Row row = rows.next(); row != null; row = rows.next()) {
            vectors.add(row.value());
            bytes += sizeOf(row.value());
            if (bytes > limitBytes) {
                return null;
            }
        }
        return vectors;
    }

    private void put(IndexBatch batch, long sequence, List<byte[]> vectors) {
        for (byte[] vector : vectors) {
            batch.put(IndexKeys.vector(sequence, manifest.nextVectorSerial++), vector);
            manifest.vectorBytes += sizeOf(vector);
        }
    }

    private void trim(IndexBatch batch, long neededAfter) throws IOException {
        RowCursor rows = new RowCursor(disk, IndexKeys.vector(manifest.vectorsAfter, 0), IndexKeys.VECTORS_TO, 16);
        int trimmed = 0;
        for (Disk.Row row = rows.next(); row != null; row = rows.next()) {
            long sequence = IndexKeys.first(row.key());
            boolean needed = sequence > neededAfter && manifest.vectorBytes <= capacityBytes;
            boolean paused = trimmed >= MAX_TRIMMED_AT_ONCE
                    && neededAfter < manifest.history.position().sequence();
            // The vectors of one checkpoint go together, since a part of them would cover nothing.
            if ((needed || paused) && sequence > manifest.vectorsAfter) {
                return;
            }
            batch.delete(row.key());
            manifest.vectorBytes -= sizeOf(row.value());
            manifest.vectorsAfter = sequence;
            trimmed++;
        }
    }

    private static int sizeOf(byte[] vector) {
        return vector.length + 32;
    }
}
