package org.ftnfs.containerfs.store.repair;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Mender;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.Scrub;
import org.ftnfs.containerfs.store.cache.ChangeTracker;
import org.ftnfs.containerfs.store.cache.StableCache;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes a row or an object whole and equal on both nodes, by a transaction that writes its current value again. A
 * damaged page takes the other node's copy. In any other difference this node wins, since clients have seen its copy.
 * It works on one row or object at a time, for as long as its node leads.
 *
 * <p>The question travels in order with the transactions, so the answer is no older than the question. A part that
 * changes after the question is left alone, because both nodes get its new value anyway, and the answer may have the
 * old one. All other parts have had the same logical value all along, so writing them undoes no client's change.
 */
@API(status = API.Status.INTERNAL)
public final class Repairer {
    private static final Logger LOG = LoggerFactory.getLogger(Repairer.class);

    /**
     * The outcome for one row or object. Each number is a mask with a bit for each part of its {@link Content}.
     *
     * @param repaired the parts that were damaged on some node, and were written again
     * @param differed the parts that were readable on both nodes but not equal
     * @param lost the parts of which no node has a readable copy
     */
    record Result(int repaired, int differed, int lost) {}

    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Job(byte[] indexKey, int damagedOnDisk, Consumer<Result> onDone) {}

    private final StableCache cache;
    private final Mender.Host host;

    /**
     * This queue is bounded, because it has at most one job for each call that the server holds and one for each scrub.
     */
    private final ArrayDeque<Job> jobs = new ArrayDeque<>();

    private final Map<ObjectId, CacheMiss> repairs = new HashMap<>();
    private boolean closed;

    public Repairer(StableCache cache, Mender.Host host) {
        this.cache = cache;
        this.host = host;
    }

    /** Tries to repair the page. The call runs again afterwards, and finds it whole or still damaged. */
    public CacheMiss repair(DamagedPage damage) {
        ObjectId id = ObjectId.holding(damage.file(), damage.page());
        CacheMiss running = repairs.get(id);
        if (running != null) {
            return running;
        }
        CacheMiss miss = new CacheMiss(CacheMiss.Reason.REPAIR);
        repairs.put(id, miss);
        enqueue(IndexKeys.extent(id), 0, result -> {
            repairs.remove(id);
            miss.loaded();
        });
        return miss;
    }

    public Scrubber scrub(long liveBytes, Scrub.@Nullable Owners owners, byte[] from, Scrub.Pace pace) {
        Scrubber scrubber = new Scrubber(cache, host, this, liveBytes, owners, pace);
        scrubber.start(from);
        return scrubber;
    }

    /** Ends all work, because the node no longer leads. Calls that wait for a repair are let go. */
    public void close() {
        closed = true;
        cache.stopTracking();
        while (!jobs.isEmpty()) {
            jobs.remove().onDone().accept(new Result(0, 0, 0));
        }
    }

    boolean isClosed() {
        return closed;
    }

    /** Adds a job. A cache may hide damage, so the parts that a disk is known to lack are written in any case. */
    void enqueue(byte[] indexKey, int damagedOnDisk, Consumer<Result> onDone) {
        jobs.add(new Job(indexKey, damagedOnDisk, onDone));
        if (jobs.size() == 1) {
            begin(jobs.element());
        }
    }

    private void begin(Job job) {
        ChangeTracker changes = cache.track(job.indexKey());
        boolean asked = host.ask(
                PeerQueries.content(job.indexKey()),
                answer -> write(job, changes, answer == null ? null : Content.decode(Unpooled.wrappedBuffer(answer))));
        if (!asked) {
            write(job, changes, null);
        }
    }

    private void write(Job job, ChangeTracker changes, @Nullable Content theirs) {
        host.transact(effects -> {
            if (closed) {
                return;
            }
            try {
                Result result = reconcile(job, changes, Content.read(cache, job.indexKey()), theirs, effects);
                // The job ends in the next transaction, so that waiting calls go on only once these effects are
                // applied.
                host.transact(unused -> finish(job, result));
            } catch (CacheMiss miss) {
                miss.whenLoaded(() -> write(job, changes, theirs));
            }
        });
    }

    private static Result reconcile(
            Job job, ChangeTracker changes, Content ours, @Nullable Content theirs, ByteBuf effects) {
        int repaired = 0;
        int differed = 0;
        int lost = 0;
        for (int part = 0; part < ours.parts().length; part++) {
            if (changes.hasChanged(part)) {
                continue;
            }
            byte[] own = ours.parts()[part];
            byte[] other = theirs == null ? own : theirs.parts()[part];
            byte[] good = own == null ? other : own;
            if (good == null) {
                lost |= 1 << part;
            } else if (own == null || other == null || ObjectId.has(job.damagedOnDisk(), part)) {
                repaired |= 1 << part;
                Content.write(effects, job.indexKey(), part, good);
            } else if (!Arrays.equals(own, other)) {
                differed |= 1 << part;
                Content.write(effects, job.indexKey(), part, good);
            }
        }
        return new Result(repaired, differed, lost);
    }

    private void finish(Job job, Result result) {
        if (closed) {
            return;
        }
        if (result.repaired() != 0) {
            LOG.warn("Repaired {} pages of {}", Integer.bitCount(result.repaired()), describe(job.indexKey()));
        }
        if (result.differed() != 0) {
            LOG.error("The backup's copy of {} differed, and was replaced", describe(job.indexKey()));
        }
        cache.stopTracking();
        jobs.remove();
        if (!jobs.isEmpty()) {
            begin(jobs.element());
        }
        job.onDone().accept(result);
    }

    private static String describe(byte[] indexKey) {
        if (!IndexKeys.isExtent(indexKey)) {
            return "the row " + new Key(indexKey);
        }
        ObjectId id = IndexKeys.objectOf(indexKey);
        return "file %d near offset %d".formatted(id.file(), id.index() * ObjectId.BYTES);
    }
}
