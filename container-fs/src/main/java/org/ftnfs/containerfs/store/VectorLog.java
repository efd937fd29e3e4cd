package org.ftnfs.containerfs.store;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.IndexBatch;
import org.jspecify.annotations.Nullable;

/** The modification vectors of past checkpoints, kept until the peer's disk has passed them or they grow too large. */
final class VectorLog {
    /** What a disk takes in while it is filled is filed as later than everything. */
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
    void append(IndexBatch batch, Generation generation, List<Key> keys, long neededAfter) throws IOException {
        long sequence = manifest.history.position().sequence();
        if (neededAfter >= sequence) {
            trim(batch, sequence);
            manifest.vectorsAfter = sequence;
        } else {
            put(batch, sequence, Changes.vectorsOf(generation, keys));
            trim(batch, neededAfter);
        }
    }

    /** Lets an interrupted reintegration start again from the same base, and not from nothing. */
    void appendWhileFilling(IndexBatch batch, Generation generation, List<Key> keys) {
        if (manifest.vectorBytes > capacityBytes) {
            manifest.history = History.EMPTY;
        }
        if (!manifest.history.eras().isEmpty()) {
            put(batch, WHILE_FILLING, Changes.vectorsOf(generation, keys));
        }
    }

    void clear(IndexBatch batch) {
        batch.deleteRange(IndexKeys.VECTORS_FROM, IndexKeys.VECTORS_TO);
        manifest.vectorsAfter = manifest.history.position().sequence();
        manifest.vectorBytes = 0;
    }

    /** The vectors of all changes after the sequence number, or null if they are gone or exceed the limit. */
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
