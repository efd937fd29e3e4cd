package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes a row or an object whole and equal on both nodes, by a transaction that writes its current value again. A
 * damaged page takes the other node's copy; in any other difference this node wins, since clients have seen its copy.
 * It works on one thing at a time, for as long as its node leads.
 */
public final class Mender {
    private static final Logger LOG = LoggerFactory.getLogger(Mender.class);

    /** The node around the store. */
    public interface Host {
        /** Passes the question to the other store's {@link Store#answer}. False if there is none in step. */
        boolean ask(byte[] question, Consumer<byte @Nullable []> onAnswer);

        /** Later, when there is room, lets the writer add effects to a transaction and submits it at once. */
        void transact(Consumer<ByteBuf> writer);
    }

    /** Masks of parts. */
    record Result(int repaired, int differed, int lost) {}

    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Job(byte[] indexKey, int damagedOnDisk, Consumer<Result> onDone) {}

    private final StableCache cache;
    private final Host host;

    /** At most one for each call that the server holds, and one of a scrub. */
    private final ArrayDeque<Job> jobs = new ArrayDeque<>();

    private final Map<ObjectId, CacheMiss> repairs = new HashMap<>();
    private boolean closed;

    Mender(StableCache cache, Host host) {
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
        mend(IndexKeys.extent(id), 0, result -> {
            repairs.remove(id);
            miss.loaded();
        });
        return miss;
    }

    public Scrub scrub(long liveBytes) {
        return new Scrub(cache, host, this, liveBytes);
    }

    /** The node no longer leads. Calls that wait for a repair are let go. */
    public void close() {
        closed = true;
        cache.watch = null;
        while (!jobs.isEmpty()) {
            jobs.remove().onDone().accept(new Result(0, 0, 0));
        }
    }

    boolean isClosed() {
        return closed;
    }

    /** A cache may hide damage, so the parts that a disk is known to lack are written in any case. */
    void mend(byte[] indexKey, int damagedOnDisk, Consumer<Result> onDone) {
        jobs.add(new Job(indexKey, damagedOnDisk, onDone));
        if (jobs.size() == 1) {
            begin(jobs.element());
        }
    }

    private void begin(Job job) {
        Watch watch = new Watch(job.indexKey());
        cache.watch = watch;
        boolean asked = host.ask(
                Inquiries.content(job.indexKey()),
                answer -> write(job, watch, answer == null ? null : Content.decode(Unpooled.wrappedBuffer(answer))));
        if (!asked) {
            write(job, watch, null);
        }
    }

    private void write(Job job, Watch watch, @Nullable Content theirs) {
        host.transact(effects -> {
            if (closed) {
                return;
            }
            try {
                Result result = reconcile(job, watch, Content.read(cache, job.indexKey()), theirs, effects);
                // Those who wait go on once these effects are applied.
                host.transact(unused -> finish(job, result));
            } catch (CacheMiss miss) {
                miss.whenLoaded(() -> write(job, watch, theirs));
            }
        });
    }

    private static Result reconcile(Job job, Watch watch, Content ours, @Nullable Content theirs, ByteBuf effects) {
        int repaired = 0;
        int differed = 0;
        int lost = 0;
        for (int part = 0; part < ours.parts().length; part++) {
            if (watch.hasChanged(part)) {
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
        cache.watch = null;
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
