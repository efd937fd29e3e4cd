package org.ftnfs.tee.migrate;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.util.Arrays;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.LongConsumer;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.tee.compare.Aspect;
import org.ftnfs.tee.compare.Tree;
import org.ftnfs.text.Quantities;

/**
 * Compares a file's size, every byte, and its holes. The copy may have more holes than the original, since it leaves
 * out blocks of zeros.
 */
final class DataComparison {
    private static final int CHUNK_BYTES = 1 << 20;
    /** A hole is required of the target only in whole blocks of this size, since file systems differ in theirs. */
    private static final int BLOCK_BYTES = 128 << 10;

    private final Trees trees;
    private final Workers workers;
    private final Place place;
    private final LongConsumer onProgress;
    private long dataBytes;
    private boolean soughtHoles;

    /** @param onProgress is told of each number of bytes that has been compared */
    DataComparison(Trees trees, Workers workers, Place place, LongConsumer onProgress) {
        this.trees = trees;
        this.workers = workers;
        this.place = place;
        this.onProgress = onProgress;
    }

    static Optional<TreeDifference> size(Place place) {
        long source = place.source().size();
        long target = place.target().size();
        return place.type() == FileType.REGULAR && source != target
                ? Optional.of(TreeDifference.ofValues(place, "size", source, target))
                : Optional.empty();
    }

    Optional<TreeDifference> run() throws IOException {
        if (place.type() != FileType.REGULAR || size(place).isPresent()) {
            return size(place);
        }
        long size = place.source().size();
        boolean sparse = Tree.isSparse(place.source());
        for (long offset = 0; offset < size; offset += CHUNK_BYTES) {
            workers.checkWanted();
            OptionalLong original = sparse ? trees.source().nextData(place.object(), offset) : OptionalLong.empty();
            if (original.orElse(offset) > offset) {
                long holeEnd = Math.min(original.getAsLong(), size);
                if (isFilled(offset, holeEnd)) {
                    return difference("holes", "the target has filled the hole at byte " + offset);
                }
                offset = Math.min(
                        holeEnd, trees.target().nextData(place.copy(), offset).orElse(offset));
            }
            long wrong = firstWrongByte(offset, (int) Math.min(CHUNK_BYTES, size - offset), sparse);
            if (wrong >= 0) {
                return difference("data", "it differs at byte " + wrong);
            }
        }
        return sparse && !soughtHoles ? space() : Optional.empty();
    }

    private boolean isFilled(long holeStart, long holeEnd) {
        long start = (holeStart + BLOCK_BYTES - 1) / BLOCK_BYTES * BLOCK_BYTES;
        long end = holeEnd / BLOCK_BYTES * BLOCK_BYTES;
        if (start >= end || !trees.aspects().contains(Aspect.HOLES)) {
            return false;
        }
        OptionalLong data = trees.target().nextData(place.copy(), start);
        soughtHoles |= data.isPresent();
        return data.orElse(end) < end;
    }

    /** Returns -1 if the range is the same. */
    private long firstWrongByte(long offset, int count, boolean sparse) throws IOException {
        ByteBuf original = trees.source().read(place.object(), offset, count);
        ByteBuf copy = trees.target().read(place.copy(), offset, count);
        int length = original.readableBytes();
        int index = Arrays.mismatch(original.array(), 0, length, copy.array(), 0, copy.readableBytes());
        long before = dataBytes;
        for (int block = 0; block < length; block += BLOCK_BYTES) {
            int size = Math.min(BLOCK_BYTES, length - block);
            dataBytes += !sparse || original.forEachByte(block, size, value -> value == 0) >= 0 ? size : 0;
        }
        onProgress.accept(dataBytes - before);
        if (index < 0 && length < count) {
            index = length;
        }
        return index < 0 ? -1 : offset + index;
    }

    /** NFSv3 shows holes only as space that is not used. The margin is for each server's own overhead. */
    private Optional<TreeDifference> space() {
        long used = Math.min(place.target().used(), place.target().size());
        long allowed = Math.max(place.source().used(), dataBytes) * 3 / 2 + CHUNK_BYTES;
        return used > allowed && trees.aspects().contains(Aspect.HOLES)
                ? difference(
                        "holes",
                        "it takes " + Quantities.size(place.source().used()) + " on the source, "
                                + Quantities.size(used) + " on the target")
                : Optional.empty();
    }

    private Optional<TreeDifference> difference(String kind, String detail) {
        return Optional.of(new TreeDifference(place.path(), kind, detail));
    }
}
