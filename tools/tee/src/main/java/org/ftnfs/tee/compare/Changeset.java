package org.ftnfs.tee.compare;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/** What clients did to a file while it was being copied. Overlapping and adjacent writes are coalesced. */
final class Changeset {
    static final int MAX_CACHED_BYTES = 8 << 20;
    static final int MAX_EXTENTS = 4096;

    private static final int MAX_JOINED_BYTES = 128 << 10;

    /** A range that was written. Without its data, it must be read from the reference. */
    record Extent(long start, long end, @Nullable Bytes data) {
        Extent part(long from, long to) {
            return new Extent(
                    from,
                    to,
                    data == null
                            ? null
                            : Bytes.wrap(Arrays.copyOfRange(data.unwrap(), (int) (from - start), (int) (to - start))));
        }
    }

    private final NavigableMap<Long, Extent> extents = new TreeMap<>();
    private long cachedBytes;
    private long truncatedTo = Long.MAX_VALUE;
    private boolean attributesSet;
    private boolean invalidated;

    /** @param data null if it is not certain what the range now holds */
    void write(long start, int length, @Nullable ByteBuf data) {
        if (length <= 0 || start < 0 || start + length < 0) {
            return;
        }
        cut(start, start + length);
        Bytes kept = data == null || cachedBytes + length > MAX_CACHED_BYTES
                ? null
                : Bytes.wrap(ByteBufUtil.getBytes(data, data.readerIndex(), length));
        add(new Extent(start, start + length, kept));
        joinAt(start + length);
        joinAt(start);
        if (extents.size() > MAX_EXTENTS) {
            Extent span = new Extent(extents.firstKey(), extents.lastEntry().getValue().end, null);
            extents.clear();
            cachedBytes = 0;
            add(span);
        }
    }

    void setAttributes(@Nullable Long size) {
        attributesSet = true;
        if (size != null && size >= 0) {
            truncatedTo = Math.min(truncatedTo, size);
            cut(size, Long.MAX_VALUE);
        }
    }

    /** Records a change that cannot be replayed, so that the whole file is copied again. */
    void invalidate() {
        invalidated = true;
    }

    boolean isInvalidated() {
        return invalidated;
    }

    boolean isEmpty() {
        return extents.isEmpty() && !attributesSet && !invalidated;
    }

    /** Tells whether it can be replayed without asking the reference. */
    boolean isSelfContained() {
        return !attributesSet && !invalidated && extents.values().stream().allMatch(extent -> extent.data != null);
    }

    /** Gives the smallest size that was set, or {@link Long#MAX_VALUE}. It applies before the extents. */
    long truncatedTo() {
        return truncatedTo;
    }

    Collection<Extent> extents() {
        return extents.values();
    }

    private void cut(long from, long to) {
        Long first = extents.floorKey(from);
        for (Extent extent :
                List.copyOf(extents.subMap(first == null ? from : first, to).values())) {
            if (extent.end > from) {
                remove(extent);
                if (extent.start < from) {
                    add(extent.part(extent.start, from));
                }
                if (extent.end > to) {
                    add(extent.part(to, extent.end));
                }
            }
        }
    }

    private void joinAt(long seam) {
        Map.Entry<Long, Extent> lower = extents.lowerEntry(seam);
        Extent right = extents.get(seam);
        if (lower == null || right == null || lower.getValue().end != seam) {
            return;
        }
        Extent left = lower.getValue();
        Bytes joined = null;
        if (left.data != null && right.data != null && right.end - left.start <= MAX_JOINED_BYTES) {
            joined = Bytes.wrap(ByteBuffer.allocate((int) (right.end - left.start))
                    .put(left.data.unwrap())
                    .put(right.data.unwrap())
                    .array());
        } else if (left.data != null || right.data != null) {
            return;
        }
        remove(left);
        remove(right);
        add(new Extent(left.start, right.end, joined));
    }

    private void add(Extent extent) {
        extents.put(extent.start, extent);
        cachedBytes += extent.data == null ? 0 : extent.data.length();
    }

    private void remove(Extent extent) {
        extents.remove(extent.start);
        cachedBytes -= extent.data == null ? 0 : extent.data.length();
    }
}
