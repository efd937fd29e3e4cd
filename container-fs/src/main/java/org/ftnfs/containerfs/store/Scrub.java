package org.ftnfs.containerfs.store;

import io.netty.buffer.Unpooled;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * One pass over both nodes' disks. The disks are at different checkpoints, so what differs between them is only a
 * suspect; the {@link Mender} compares its current value.
 */
public final class Scrub {
    private static final int MAX_LISTED_FILES = 1000;

    /**
     * What a scrub has found so far.
     *
     * @param compared the other node's disk was read too, all along
     * @param totalBytes the file data on the disk when the scrub began
     * @param differences rows and pages that were readable on both nodes, but not equal
     * @param damagedFiles the first thousand files with a lost page, by id
     */
    public record Progress(
            boolean finished,
            boolean compared,
            long checkedBytes,
            long totalBytes,
            long repairedPages,
            long differences,
            long lostPages,
            List<Long> damagedFiles) {}

    private final StableCache cache;
    private final Mender.Host host;
    private final Mender mender;
    private final long totalBytes;
    private final NavigableMap<byte[], Integer> suspects = new TreeMap<>(Arrays::compareUnsigned);
    private final Set<Long> damagedFiles = new TreeSet<>();
    private byte[] from = IndexKeys.SHARED_FROM;
    private byte[] to = IndexKeys.SHARED_TO;
    private boolean finished;
    private boolean compared = true;
    private long checkedBytes;
    private long repairedPages;
    private long differences;
    private long lostPages;

    Scrub(StableCache cache, Mender.Host host, Mender mender, long totalBytes) {
        this.totalBytes = totalBytes;
        this.cache = cache;
        this.host = host;
        this.mender = mender;
        next();
    }

    public Progress progress() {
        return new Progress(
                finished,
                compared,
                checkedBytes,
                totalBytes,
                repairedPages,
                differences,
                lostPages,
                List.copyOf(damagedFiles));
    }

    private void next() {
        if (mender.isClosed()) {
            return;
        }
        Map.Entry<byte[], Integer> suspect = suspects.pollFirstEntry();
        if (suspect != null) {
            mender.mend(suspect.getKey(), suspect.getValue(), result -> onMended(suspect.getKey(), result));
        } else if (!Arrays.equals(from, to)) {
            byte[] start = from;
            byte[] end = to;
            cache.reads.submit(disk -> Survey.read(disk, start, end), this::onOwnSurvey);
        } else if (Arrays.equals(to, IndexKeys.SHARED_TO)) {
            from = IndexKeys.EXTENTS_FROM;
            to = IndexKeys.EXTENTS_TO;
            next();
        } else {
            finished = true;
        }
    }

    private void onOwnSurvey(Survey ours) {
        checkedBytes += ours.dataBytes();
        if (!mender.isClosed() && !host.ask(Inquiries.survey(from, ours.end()), answer -> compare(ours, answer))) {
            compare(ours, null);
        }
    }

    private void compare(Survey ours, byte @Nullable [] answer) {
        compared &= answer != null;
        Survey theirs = answer == null ? ours : Survey.decode(Unpooled.wrappedBuffer(answer));
        NavigableSet<byte[]> keys = new TreeSet<>(Arrays::compareUnsigned);
        keys.addAll(ours.findings().subMap(from, theirs.end()).keySet());
        keys.addAll(theirs.findings().tailMap(from).keySet());
        for (byte[] key : keys) {
            Survey.Finding own = ours.findings().get(key);
            Survey.Finding other = theirs.findings().get(key);
            int damaged = (own == null ? 0 : own.damagedSlots()) | (other == null ? 0 : other.damagedSlots());
            if (damaged != 0 || !Objects.equals(own, other)) {
                suspects.put(key, damaged);
            }
        }
        // The other disk may hold more in this stretch than one survey takes.
        from = theirs.end();
        next();
    }

    /** Nobody can read these pages any more, so their damage is no loss. */
    private int garbageSlots(byte[] indexKey) {
        if (!IndexKeys.isExtent(indexKey)) {
            return 0;
        }
        ObjectId id = IndexKeys.objectOf(indexKey);
        return Garbage.decode(cache.keys.resident(Key.Type.GARBAGE).get(Garbage.keyOf(id.file())))
                .slotsOf(id);
    }

    private void onMended(byte[] indexKey, Mender.Result result) {
        repairedPages += Integer.bitCount(result.repaired());
        differences += Integer.bitCount(result.differed());
        int lost = result.lost() & ~garbageSlots(indexKey);
        lostPages += Integer.bitCount(lost);
        if (lost != 0 && damagedFiles.size() < MAX_LISTED_FILES) {
            damagedFiles.add(IndexKeys.objectOf(indexKey).file());
        }
        next();
    }
}
