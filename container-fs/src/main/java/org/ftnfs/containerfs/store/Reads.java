package org.ftnfs.containerfs.store;

import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.ftnfs.diskdriver.DiskDriver;

/**
 * The reads in flight. A read may see the disk as it was before a checkpoint, so that checkpoint's changes keep
 * shadowing the disk, and its dead segments stay, until the reads that are older than it have ended.
 */
final class Reads {
    private static final int MAX_RUNNING = 16;

    private record Barrier(long firstLaterTicket, Runnable action) {}

    private final DiskDriver driver;
    private final Map<Object, CacheMiss> misses = new HashMap<>();
    private final TreeSet<Long> runningTickets = new TreeSet<>();
    private final ArrayDeque<Barrier> barriers = new ArrayDeque<>();

    /** At most one for each call that the server holds. */
    private final ArrayDeque<Runnable> queued = new ArrayDeque<>();

    private long nextTicket;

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
        submit(job, result -> {
            misses.remove(subject);
            install.accept(result);
            miss.loaded();
        });
        return miss;
    }

    <T> void submit(DiskDriver.Job<T> job, Consumer<T> onDone) {
        queued.add(() -> start(job, onDone));
        startQueued();
    }

    /** Whether a read that nobody waits for would leave room for those that somebody does. */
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
