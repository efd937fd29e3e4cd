package org.ftnfs.diskdriver;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Map;
import java.util.TreeMap;
import java.util.random.RandomGenerator;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/** The twin of one machine's shared memory, for one thread and one node at a time. Keep it across a kill. */
@API(status = API.Status.INTERNAL)
public final class HeapSharedMemory implements SharedMemory {
    private final Map<String, ByteBuffer> regions = new TreeMap<>();
    private final RandomGenerator random;
    private final int regionBytes;

    /** A region gets {@code regionBytes}, but no less than its minimum and no more than it wants. Zero makes none. */
    public HeapSharedMemory(RandomGenerator random, int regionBytes) {
        this.random = random;
        this.regionBytes = regionBytes;
    }

    /** Loses every region, as a power cut or a reboot does. */
    public void clear() {
        regions.clear();
    }

    public int regionCount() {
        return regions.size();
    }

    /** Damages every region that reaches this far. */
    public void flipBit(int offset) {
        for (ByteBuffer bytes : regions.values()) {
            if (offset < bytes.capacity()) {
                bytes.put(offset, (byte) (bytes.get(offset) ^ 1));
            }
        }
    }

    @Override
    public @Nullable Region find(String name) {
        ByteBuffer bytes = regions.get(name);
        return bytes == null ? null : new HeapRegion(name, bytes);
    }

    @Override
    public String newName() {
        return regionBytes == 0 ? NO_NAME : HexFormat.of().toHexDigits(random.nextLong());
    }

    @Override
    public @Nullable Region create(String name, int minBytes, int wantedBytes) {
        int fullBytes = Math.max(minBytes, Math.min(regionBytes, wantedBytes));
        regions.put(name, ByteBuffer.allocate(fullBytes).slice(0, minBytes));
        return find(name);
    }

    private final class HeapRegion implements Region {
        private final String name;
        private ByteBuffer bytes;

        HeapRegion(String name, ByteBuffer bytes) {
            this.name = name;
            this.bytes = bytes;
        }

        @Override
        public ByteBuffer bytes() {
            return bytes;
        }

        @Override
        public boolean grow(int wantedBytes) {
            int fullBytes = Math.min(wantedBytes, bytes().array().length);
            if (!regions.containsKey(name) || bytes.capacity() >= fullBytes) {
                return false;
            }
            bytes = ByteBuffer.wrap(bytes().array()).slice(0, Math.min(fullBytes, bytes.capacity() / 2 * 3));
            regions.put(name, bytes);
            return bytes.capacity() < fullBytes;
        }

        @Override
        public boolean isReusable() {
            return true;
        }

        @Override
        public void remove() {
            regions.remove(name);
            // Real memory is gone now, so whoever still reads it must not find its content.
            Arrays.fill(bytes().array(), (byte) 0);
        }

        @Override
        public void close() {}
    }
}
