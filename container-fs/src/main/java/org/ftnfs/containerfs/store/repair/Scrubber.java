package org.ftnfs.containerfs.store.repair;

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
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Garbage;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Mender;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.Scrub;
import org.ftnfs.containerfs.store.cache.StableCache;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.ftnfs.containerfs.store.format.RangeDigest;
import org.ftnfs.containerfs.store.image.DigestReader;
import org.jspecify.annotations.Nullable;

/**
 * Makes one pass over both nodes' disks, first over the shared rows and then over the pages. The disks are at different
 * checkpoints, so what differs between them is only a suspect. The {@link Repairer} then compares the current values.
 */
@API(status = API.Status.INTERNAL)
public final class Scrubber {
    private static final int MAX_LISTED_FILES = 1000;
    private static final int MAX_LOST_OBJECTS = 1 << 16;

    private final StableCache cache;
    private final Mender.Host host;
    private final Repairer repairer;
    private final long totalBytes;
    private final NavigableMap<byte[], Integer> suspects = new TreeMap<>(Arrays::compareUnsigned);
    private final Set<Long> damagedFiles = new TreeSet<>();
    private final NavigableMap<ObjectId, Integer> lostSlots = new TreeMap<>();
    private final Scrub.@Nullable Owners owners;
    private final Scrub.Pace pace;
    private byte[] from = IndexKeys.SHARED_FROM;
    private byte[] to = IndexKeys.SHARED_TO;
    private boolean finished;
    private boolean compared = true;
    private long checkedBytes;
    private long repairedPages;
    private long differences;
    private long lostPages;

    Scrubber(
            StableCache cache,
            Mender.Host host,
            Repairer repairer,
            long totalBytes,
            Scrub.@Nullable Owners owners,
            Scrub.Pace pace) {
        this.pace = pace;
        this.owners = owners;
        this.totalBytes = totalBytes;
        this.cache = cache;
        this.host = host;
        this.repairer = repairer;
    }

    void start(byte[] key) {
        if (key.length > 0) {
            from = key;
            to = IndexKeys.isExtent(key) ? IndexKeys.EXTENTS_TO : IndexKeys.SHARED_TO;
        }
        next();
    }

    public boolean isFinished() {
        return finished;
    }

    public Scrub.Progress progress() {
        return new Scrub.Progress(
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
        if (repairer.isClosed()) {
            return;
        }
        Map.Entry<byte[], Integer> suspect = suspects.pollFirstEntry();
        if (suspect != null) {
            repairer.enqueue(suspect.getKey(), suspect.getValue(), result -> onRepaired(suspect.getKey(), result));
        } else if (!Arrays.equals(from, to)) {
            byte[] start = from;
            byte[] end = to;
            pace.beforeRead(
                    start, () -> cache.readDisk(disk -> DigestReader.read(disk, start, end), this::onOwnDigest));
        } else if (Arrays.equals(to, IndexKeys.SHARED_TO)) {
            from = IndexKeys.EXTENTS_FROM;
            to = IndexKeys.EXTENTS_TO;
            next();
        } else if (owners == null || lostSlots.isEmpty()) {
            finished = true;
        } else {
            // A page that is shared may no longer belong to the file under whose number it is stored.
            damagedFiles.clear();
            findOwners(owners);
        }
    }

    private void findOwners(Scrub.Owners search) {
        cache.readDisk(disk -> search.step(disk, lostSlots), files -> {
            files.stream().limit(MAX_LISTED_FILES - damagedFiles.size()).forEach(damagedFiles::add);
            finished = search.isDone() || damagedFiles.size() == MAX_LISTED_FILES;
            if (!finished && !repairer.isClosed()) {
                findOwners(search);
            }
        });
    }

    private void onOwnDigest(RangeDigest ours) {
        checkedBytes += ours.dataBytes();
        if (!repairer.isClosed() && !host.ask(PeerQueries.digest(from, ours.end()), answer -> compare(ours, answer))) {
            compare(ours, null);
        }
    }

    private void compare(RangeDigest ours, byte @Nullable [] answer) {
        compared &= answer != null;
        RangeDigest theirs = answer == null ? ours : RangeDigest.decode(Unpooled.wrappedBuffer(answer));
        NavigableSet<byte[]> keys = new TreeSet<>(Arrays::compareUnsigned);
        keys.addAll(ours.findings().subMap(from, theirs.end()).keySet());
        keys.addAll(theirs.findings().tailMap(from).keySet());
        for (byte[] key : keys) {
            RangeDigest.Finding own = ours.findings().get(key);
            RangeDigest.Finding other = theirs.findings().get(key);
            int damaged = (own == null ? 0 : own.damagedSlots()) | (other == null ? 0 : other.damagedSlots());
            if (damaged != 0 || !Objects.equals(own, other)) {
                suspects.put(key, damaged);
            }
        }
        // The other disk may hold more in this range than one digest takes, so its end decides where to go on.
        from = theirs.end();
        next();
    }

    /** Returns the slots that wait for the reaper. Nobody can read those any more, so their damage is no loss. */
    private int garbageSlots(byte[] indexKey) {
        if (!IndexKeys.isExtent(indexKey)) {
            return 0;
        }
        ObjectId id = IndexKeys.objectOf(indexKey);
        return Garbage.decode(cache.resident(Key.Type.GARBAGE).get(Garbage.keyOf(id.file())))
                .slotsOf(id);
    }

    private void onRepaired(byte[] indexKey, Repairer.Result result) {
        repairedPages += Integer.bitCount(result.repaired());
        differences += Integer.bitCount(result.differed());
        int lost = result.lost() & ~garbageSlots(indexKey);
        lostPages += Integer.bitCount(lost);
        if (lost != 0) {
            ObjectId id = IndexKeys.objectOf(indexKey);
            boolean isNewFile = id.file() < ObjectId.FIRST_LAYER_STREAM
                    && damagedFiles.size() < MAX_LISTED_FILES
                    && damagedFiles.add(id.file());
            if (isNewFile || lostSlots.size() < MAX_LOST_OBJECTS) {
                lostSlots.put(id, lost);
            }
        }
        next();
    }
}
