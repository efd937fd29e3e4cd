package org.ftnfs.diskdriver;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Keeps every change in memory, over a disk that it only reads. A tool can so run the real recovery on a stopped
 * volume and leave it as it was. It holds about as much as the journal does. For one thread.
 */
public final class ShadowDisk implements Disk {
    private static final int BLOCK_BYTES = 1 << 18;

    private record Name(Area area, long number) {}

    private final Disk base;
    private final Map<Name, ShadowFile> created = new HashMap<>();
    private final Map<String, byte[]> notes = new HashMap<>();
    private final Set<Name> deleted = new HashSet<>();
    private final NavigableMap<byte[], byte[]> rows = new TreeMap<>(Arrays::compareUnsigned);

    /** The base's keys that no longer count, as the start and the end of ranges that do not overlap. */
    private final NavigableMap<byte[], byte[]> hidden = new TreeMap<>(Arrays::compareUnsigned);

    private boolean indexLossAccepted;

    ShadowDisk(Disk base) {
        this.base = base;
    }

    /** Forgets every change. */
    public void revert() {
        indexLossAccepted = false;
        created.clear();
        notes.clear();
        deleted.clear();
        rows.clear();
        hidden.clear();
    }

    @Override
    public Output create(Area area, long number) throws IOException {
        if (list(area).contains(number)) {
            throw new FileAlreadyExistsException(area + " " + number);
        }
        ShadowFile file = new ShadowFile();
        created.put(new Name(area, number), file);
        return file;
    }

    @Override
    public void read(Area area, long number, long offset, ByteBuffer into) throws IOException {
        Name name = new Name(area, number);
        ShadowFile file = created.get(name);
        if (file != null) {
            file.read(offset, into);
        } else if (deleted.contains(name)) {
            throw new NoSuchFileException(area + " " + number);
        } else {
            base.read(area, number, offset, into);
        }
    }

    @Override
    public List<Long> list(Area area) throws IOException {
        Set<Long> numbers = new TreeSet<>(base.list(area));
        numbers.removeIf(number -> deleted.contains(new Name(area, number)));
        created.keySet().stream().filter(name -> name.area == area).forEach(name -> numbers.add(name.number));
        return List.copyOf(numbers);
    }

    @Override
    public void delete(Area area, List<Long> numbers) {
        for (long number : numbers) {
            created.remove(new Name(area, number));
            deleted.add(new Name(area, number));
        }
    }

    @Override
    public byte @Nullable [] get(byte[] key) throws IOException {
        byte[] value = rows.get(key);
        return value != null || endOfHidden(key) != null ? value : base.get(key);
    }

    @Override
    public Peek peek(byte[] key) {
        return NotFound.NEEDS_READ;
    }

    @Override
    public List<Row> scan(byte[] from, byte[] to, int limit) throws IOException {
        NavigableMap<byte[], byte[]> found = new TreeMap<>(Arrays::compareUnsigned);
        byte[] next = from;
        while (found.size() < limit && Arrays.compareUnsigned(next, to) < 0) {
            List<Row> step = base.scan(next, to, limit);
            step.stream()
                    .filter(row -> endOfHidden(row.key()) == null)
                    .forEach(row -> found.put(row.key(), row.value()));
            if (step.size() < limit) {
                break;
            }
            byte[] last = step.get(limit - 1).key();
            byte[] end = endOfHidden(last);
            next = end != null ? end : after(last);
        }
        rows.subMap(from, to).entrySet().stream().limit(limit).forEach(row -> found.put(row.getKey(), row.getValue()));
        return found.entrySet().stream()
                .limit(limit)
                .map(row -> new Row(row.getKey(), row.getValue()))
                .toList();
    }

    @Override
    public void commit(IndexBatch batch) {
        for (IndexBatch.Change change : batch.changes()) {
            switch (change.kind()) {
                case PUT -> rows.put(change.key(), change.operand());
                case DELETE -> hide(change.key(), after(change.key()));
                case DELETE_RANGE -> hide(change.key(), change.operand());
            }
        }
    }

    @Override
    public void writeLabel(String label) throws IOException {
        throw new IOException("the data directory is open only for reading");
    }

    @Override
    public byte @Nullable [] readNote(String name) throws IOException {
        return notes.containsKey(name) ? notes.get(name) : base.readNote(name);
    }

    @Override
    public void writeNote(String name, byte[] content) {
        notes.put(name, content.clone());
    }

    @Override
    public long length(Area area, long number) throws IOException {
        Name name = new Name(area, number);
        ShadowFile file = created.get(name);
        if (file != null) {
            return file.length;
        }
        return deleted.contains(name) ? 0 : base.length(area, number);
    }

    @Override
    public @Nullable String indexLoss() {
        return indexLossAccepted ? null : base.indexLoss();
    }

    @Override
    public void acceptIndexLoss() {
        indexLossAccepted = true;
    }

    @Override
    public Space space() throws IOException {
        return base.space();
    }

    @Override
    public void close() throws IOException {
        base.close();
    }

    private void hide(byte[] from, byte[] to) {
        rows.subMap(from, to).clear();
        byte[] start = endOfHidden(from) == null ? from : hidden.floorKey(from);
        byte[] end = endOfHidden(to);
        hidden.subMap(start, true, to, true).clear();
        hidden.put(start, end == null ? to : end);
    }

    private byte @Nullable [] endOfHidden(byte[] key) {
        Map.Entry<byte[], byte[]> range = hidden.floorEntry(key);
        return range != null && Arrays.compareUnsigned(key, range.getValue()) < 0 ? range.getValue() : null;
    }

    private static byte[] after(byte[] key) {
        return Arrays.copyOf(key, key.length + 1);
    }

    private static final class ShadowFile implements Output {
        private final List<ByteBuffer> blocks = new ArrayList<>();
        private long length;

        @Override
        public void write(long offset, ByteBuffer... buffers) {
            long at = offset;
            for (ByteBuffer buffer : buffers) {
                while (buffer.hasRemaining()) {
                    while (blocks.size() <= at / BLOCK_BYTES) {
                        blocks.add(ByteBuffer.allocateDirect(BLOCK_BYTES));
                    }
                    ByteBuffer part = slice(at, buffer.remaining());
                    int count = part.remaining();
                    part.put(0, buffer, buffer.position(), count);
                    buffer.position(buffer.position() + count);
                    at += count;
                }
            }
            length = Math.max(length, at);
        }

        void read(long offset, ByteBuffer into) {
            long at = offset;
            while (at < length && into.hasRemaining()) {
                ByteBuffer part = slice(at, (int) Math.min(into.remaining(), length - at));
                at += part.remaining();
                into.put(part);
            }
        }

        private ByteBuffer slice(long at, int wantedBytes) {
            int start = (int) (at % BLOCK_BYTES);
            return blocks.get((int) (at / BLOCK_BYTES)).slice(start, Math.min(wantedBytes, BLOCK_BYTES - start));
        }

        @Override
        public void sync() {}

        @Override
        public void close() {}
    }
}
