package org.ftnfs.containerfs.store.cache;

import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.diskdriver.DiskDriver;
import org.jspecify.annotations.Nullable;

/**
 * Keeps count of the jobs on the read lane. A read may see the disk as it was before a checkpoint. So that checkpoint's
 * changes must keep shadowing the disk, and its dead segments must stay, until the reads that are older than it have
 * ended. Each read draws a rising ticket, by which a barrier tells which reads are older.
 */
final class Reads {
    private static final int MAX_RUNNING = 16;

    private record Barrier(long firstLaterTicket, Runnable action) {}

    private final DiskDriver driver;
    private final Map<Object, CacheMiss> misses = new HashMap<>();
    private final TreeSet<Long> runningTickets = new TreeSet<>();
    private final ArrayDeque<Barrier> barriers = new ArrayDeque<>();

    /** This queue is bounded, because each call that the server holds waits for at most one read. */
    private final ArrayDeque<Runnable> queued = new ArrayDeque<>();

    private long nextTicket;

    /** This is set while a long pass reads, and while what it asked for is installed. */
    boolean isPassing;

    Reads(DiskDriver driver) {
        this.driver = driver;
    }

    /** Starts a load, unless an equal {@code subject} is already on its way. */
    <T> CacheMiss miss(Object subject, DiskDriver.Job<T> job, Consumer<T> install) {
        CacheMiss running = misses.get(subject);
        if (running != null) {
            return running;
        }
        CacheMiss miss = new CacheMiss(CacheMiss.Reason.DISK_READ);
        misses.put(subject, miss);
        boolean askedInPassing = isPassing;
        submit(job, result -> {
            misses.remove(subject);
            isPassing = askedInPassing;
            install.accept(result);
            isPassing = false;
            miss.loaded();
        });
        return miss;
    }

    /** Returns the load of an equal subject if one is on its way. */
    @Nullable
    CacheMiss running(Object subject) {
        return misses.get(subject);
    }

    <T> void submit(DiskDriver.Job<T> job, Consumer<T> onDone) {
        queued.add(() -> start(job, onDone));
        startQueued();
    }

    /** Tells whether a read ahead would leave room for the reads that calls wait for. */
    boolean hasRoomToSpare() {
        return runningTickets.size() < MAX_RUNNING / 2;
    }

    void afterOlderReads(Runnable action) {
        barriers.add(new Barrier(nextTicket, action));
        passBarriers();
    }

    private <T> void start(DiskDriver.Job<T> job, Consumer<T> onDone) {
        long ticket = nextTicket++;
        runningTickets.add(ticket);
        driver.submit(DiskDriver.Lane.READ, job, result -> {
            onDone.accept(result);
            // The read counts as running until its result is installed, so no generation can retire in between.
            runningTickets.remove(ticket);
            passBarriers();
            startQueued();
        });
    }

    private void startQueued() {
        while (runningTickets.size() < MAX_RUNNING && !queued.isEmpty()) {
            queued.remove().run();
        }
    }

    private void passBarriers() {
        while (!barriers.isEmpty()
                && (runningTickets.isEmpty()
                        || runningTickets.first() >= barriers.element().firstLaterTicket())) {
            barriers.remove().action().run();
        }
    }
}
