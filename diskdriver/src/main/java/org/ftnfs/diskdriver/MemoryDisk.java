package org.ftnfs.diskdriver;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.random.RandomGenerator;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/** The in-memory twin of a disk, for one thread. It can fill up, fail, rot, and lose what was not synced. */
public final class MemoryDisk implements Disk {
    public static final long DEFAULT_CAPACITY_BYTES = 1L << 30;
    public static final String PLANTED_FAILURE = "the disk has failed";

    private static final int SECTOR_BYTES = 512;

    private final RandomGenerator random;
    private final NavigableMap<Long, MemoryFile> segments = new TreeMap<>();
    private final NavigableMap<Long, MemoryFile> journal = new TreeMap<>();
    private final NavigableMap<byte[], byte[]> index = new TreeMap<>(Arrays::compareUnsigned);
    private final NavigableMap<String, byte[]> notes = new TreeMap<>();

    /** For each note that was updated, this has what it held when it was last synced. */
    private final NavigableMap<String, byte[]> syncedNotes = new TreeMap<>();

    /** This has the rows that the last batch replaced. An empty value stands for no row. */
    private final NavigableMap<byte[], Optional<byte[]>> beforeLastBatch = new TreeMap<>(Arrays::compareUnsigned);

    private long batches;
    private long markedBatches;
    private boolean indexLossAccepted;
    private @Nullable String label;
    private long capacityBytes = DEFAULT_CAPACITY_BYTES;
    private long foreignBytes;
    private long changesBeforeFailure = Long.MAX_VALUE;

    public MemoryDisk(RandomGenerator random) {
        this.random = random;
    }

    public @Nullable String label() {
        return label;
    }

    /** Sets the size of the disk, of which other programs have taken {@code foreign} bytes. */
    public void setCapacity(long bytes, long foreign) {
        capacityBytes = bytes;
        foreignBytes = foreign;
    }

    /** Lets that many more writes, syncs, commits and deletions succeed, and fails all later ones. */
    public void failAfter(long changes) {
        changesBeforeFailure = changes;
    }

    /** Cuts the power: each unsynced sector, and each file never synced, may or may not survive. Ends any failure. */
    public void crash() {
        changesBeforeFailure = Long.MAX_VALUE;
        indexLossAccepted = false;
        syncedNotes.forEach((name, synced) -> {
            if (random.nextBoolean()) {
                notes.put(name, synced);
            }
        });
        syncedNotes.clear();
        for (Area area : Area.values()) {
            for (long number : list(area)) {
                MemoryFile file = Objects.requireNonNull(filesOf(area).get(number));
                if (!file.nameSynced && random.nextBoolean()) {
                    filesOf(area).remove(number);
                    if (file.oldNumber != null) {
                        filesOf(area).put(file.oldNumber, file);
                    }
                }
            }
            filesOf(area).values().forEach(MemoryFile::tear);
        }
    }

    public void flipBit(Area area, long number, int offset) throws IOException {
        MemoryFile file = existing(area, number);
        if (offset < file.length) {
            file.bytes[offset] ^= 1;
            file.synced[offset] ^= 1;
        }
    }

    /** Drops the end of a file, although it was synced. */
    @API(status = API.Status.INTERNAL)
    public void cut(Area area, long number, int length) throws IOException {
        MemoryFile file = existing(area, number);
        file.length = Math.min(file.length, length);
        Arrays.fill(file.bytes, file.length, file.bytes.length, (byte) 0);
        Arrays.fill(file.synced, file.length, file.synced.length, (byte) 0);
    }

    /** Drops the last batch, as a cut of the index's log does. False if there is none left to drop. */
    @API(status = API.Status.INTERNAL)
    public boolean cutIndex() {
        if (beforeLastBatch.isEmpty()) {
            return false;
        }
        beforeLastBatch.forEach(
                (key, value) -> value.ifPresentOrElse(old -> index.put(key, old), () -> index.remove(key)));
        beforeLastBatch.clear();
        batches--;
        indexLossAccepted = false;
        return true;
    }

    @Override
    public @Nullable String indexLoss() {
        return batches == markedBatches || indexLossAccepted
                ? null
                : "the index ends at its change " + batches + " but had synced " + markedBatches;
    }

    @Override
    public void acceptIndexLoss() {
        indexLossAccepted = true;
    }

    @Override
    public long length(Area area, long number) {
        MemoryFile file = filesOf(area).get(number);
        return file == null ? 0 : file.length;
    }

    public long bytesIn(Area area) {
        return filesOf(area).values().stream().mapToLong(file -> file.length).sum();
    }

    @Override
    public Output create(Area area, long number) throws IOException {
        change();
        MemoryFile file = new MemoryFile();
        if (filesOf(area).putIfAbsent(number, file) != null) {
            throw new FileAlreadyExistsException(area + " " + number);
        }
        return file;
    }

    @Override
    public Output recycle(Area area, long oldNumber, long number) throws IOException {
        MemoryFile file = filesOf(area).get(oldNumber);
        if (file == null || filesOf(area).containsKey(number)) {
            return create(area, number);
        }
        change();
        filesOf(area).put(number, filesOf(area).remove(oldNumber));
        file.nameSynced = false;
        file.oldNumber = oldNumber;
        file.recycledBytes = file.length;
        return file;
    }

    @Override
    public void read(Area area, long number, long offset, ByteBuffer into) throws IOException {
        MemoryFile file = existing(area, number);
        if (offset < file.length) {
            into.put(file.bytes, (int) offset, (int) Math.min(into.remaining(), file.length - offset));
        }
    }

    @Override
    public List<Long> list(Area area) {
        return List.copyOf(filesOf(area).keySet());
    }

    @Override
    public void delete(Area area, List<Long> numbers) throws IOException {
        for (long number : numbers) {
            change();
            filesOf(area).remove(number);
        }
    }

    @Override
    public byte @Nullable [] get(byte[] key) {
        return index.get(key);
    }

    @Override
    public Peek peek(byte[] key) {
        if (random.nextBoolean()) {
            return NotFound.NEEDS_READ;
        }
        byte[] value = index.get(key);
        return value == null ? NotFound.ABSENT : new Found(value);
    }

    @Override
    public List<Row> scan(byte[] from, byte[] to, int limit) {
        return index.subMap(from, to).entrySet().stream()
                .limit(limit)
                .map(row -> new Row(row.getKey(), row.getValue()))
                .toList();
    }

    @Override
    public void commit(IndexBatch batch) throws IOException {
        change();
        if (indexLoss() != null) {
            throw new IOException(indexLoss());
        }
        markedBatches = ++batches;
        beforeLastBatch.clear();
        for (IndexBatch.Change change : batch.changes()) {
            Set<byte[]> keys = change.kind() == IndexBatch.Kind.DELETE_RANGE
                    ? index.subMap(change.key(), change.operand()).keySet()
                    : Set.of(change.key());
            keys.forEach(key -> beforeLastBatch.putIfAbsent(key, Optional.ofNullable(index.get(key))));
            switch (change.kind()) {
                case PUT -> index.put(change.key(), change.operand());
                case DELETE -> index.remove(change.key());
                case DELETE_RANGE ->
                    index.subMap(change.key(), change.operand()).clear();
            }
        }
    }

    @Override
    public void writeLabel(String label) throws IOException {
        change();
        this.label = label;
    }

    @Override
    public byte @Nullable [] readNote(String name) {
        return notes.get(name);
    }

    @Override
    public void writeNote(String name, byte[] content) throws IOException {
        change();
        syncedNotes.remove(name);
        notes.put(name, content.clone());
    }

    @Override
    public void updateNote(String name, byte[] content) throws IOException {
        change();
        byte[] old = notes.replace(name, content.clone());
        if (old == null) {
            throw new NoSuchFileException(name);
        }
        syncedNotes.putIfAbsent(name, old);
    }

    /** Copies the disk as it is now. What was not synced is still at risk in the copy. */
    @API(status = API.Status.INTERNAL)
    public MemoryDisk copy() {
        MemoryDisk copy = new MemoryDisk(random);
        for (Area area : Area.values()) {
            filesOf(area).forEach((number, file) -> copy.filesOf(area).put(number, copy.new MemoryFile(file)));
        }
        copy.index.putAll(index);
        copy.notes.putAll(notes);
        copy.syncedNotes.putAll(syncedNotes);
        copy.beforeLastBatch.putAll(beforeLastBatch);
        copy.batches = batches;
        copy.markedBatches = markedBatches;
        copy.label = label;
        copy.capacityBytes = capacityBytes;
        return copy;
    }

    @Override
    public Space space() {
        return new Space(
                Math.max(0, capacityBytes - foreignBytes - bytesIn(Area.SEGMENTS) - bytesIn(Area.JOURNAL)),
                capacityBytes);
    }

    @Override
    public void close() {}

    private void change() throws IOException {
        if (changesBeforeFailure-- <= 0) {
            throw new IOException(PLANTED_FAILURE);
        }
    }

    private NavigableMap<Long, MemoryFile> filesOf(Area area) {
        return area == Area.SEGMENTS ? segments : journal;
    }

    private MemoryFile existing(Area area, long number) throws IOException {
        MemoryFile file = filesOf(area).get(number);
        if (file == null) {
            throw new NoSuchFileException(area + " " + number);
        }
        return file;
    }

    private final class MemoryFile implements Output {
        private final BitSet unsyncedSectors = new BitSet();
        private byte[] bytes = new byte[0];
        private byte[] synced = new byte[0];
        private int length;
        private boolean nameSynced;
        private long recycledBytes;

        /** A recycled file may have this number again after a crash, unless its name was synced. */
        private @Nullable Long oldNumber;

        MemoryFile() {}

        MemoryFile(MemoryFile original) {
            unsyncedSectors.or(original.unsyncedSectors);
            bytes = original.bytes.clone();
            synced = original.synced.clone();
            length = original.length;
            nameSynced = original.nameSynced;
            oldNumber = original.oldNumber;
        }

        @Override
        public long recycledBytes() {
            return recycledBytes;
        }

        @Override
        public void write(long offset, ByteBuffer... buffers) throws IOException {
            change();
            int position = (int) offset;
            int end = position
                    + Arrays.stream(buffers).mapToInt(ByteBuffer::remaining).sum();
            if (end - length > space().freeBytes()) {
                throw new IOException("No space left on device");
            }
            int endSector = (end + SECTOR_BYTES - 1) / SECTOR_BYTES;
            if (end > bytes.length) {
                bytes = Arrays.copyOf(bytes, Math.max(endSector * SECTOR_BYTES, 2 * bytes.length));
                synced = Arrays.copyOf(synced, bytes.length);
            }
            unsyncedSectors.set(position / SECTOR_BYTES, endSector);
            for (ByteBuffer buffer : buffers) {
                int count = buffer.remaining();
                buffer.get(bytes, position, count);
                position += count;
            }
            length = Math.max(length, end);
        }

        @Override
        public void sync() throws IOException {
            change();
            unsyncedSectors.stream().forEach(sector -> copySector(bytes, synced, sector));
            unsyncedSectors.clear();
            nameSynced = true;
        }

        void tear() {
            unsyncedSectors.stream().forEach(sector -> {
                if (random.nextBoolean()) {
                    copySector(synced, bytes, sector);
                } else {
                    copySector(bytes, synced, sector);
                }
            });
            unsyncedSectors.clear();
            nameSynced = true;
        }

        private static void copySector(byte[] from, byte[] to, int sector) {
            System.arraycopy(from, sector * SECTOR_BYTES, to, sector * SECTOR_BYTES, SECTOR_BYTES);
        }

        @Override
        public void close() {}
    }
}
