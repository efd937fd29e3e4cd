package org.ftnfs.tee.compare;

import io.netty.channel.EventLoop;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.ftnfs.protocol.nfs.FileHandle;
import org.jspecify.annotations.Nullable;

/**
 * One unbroken stretch of comparing, from the first synchronization until changes are missed or the server under test
 * fails. The next run then starts with nothing synchronized.
 *
 * <p>One lock guards all of the state here. It is never held while waiting for a server.
 */
final class Run {
    /** These parts belong to the comparer, and outlast each run. */
    record Context(
            Object lock,
            EventLoop loop,
            ObjectTable table,
            Findings findings,
            boolean prioritized,
            Consumer<Throwable> onFatal) {}

    /**
     * Sole use of an object on the server under test, granted in its place among the duplicated calls. A thread must
     * never hold two, or two threads could wait for each other.
     */
    final class Reservation implements AutoCloseable {
        private final Key key;
        private final CompletableFuture<Void> granted = new CompletableFuture<>();
        private final Sequencer.Job job;

        private Reservation(FileHandle object) {
            this.key = Key.of(object);
            this.job = sequencer.submit(Map.of(key, true), started -> granted.complete(null));
        }

        /** Call this without the lock. */
        void await() {
            CompletableFuture.anyOf(granted, ended).join();
        }

        @Override
        public void close() {
            synchronized (lock) {
                overlaps.noteChange(key);
                if (granted.isDone()) {
                    sequencer.finish(job);
                }
            }
        }
    }

    final Object lock;
    final EventLoop loop;
    final ObjectTable table;
    final Findings findings;
    final boolean prioritized;
    final Traffic traffic;
    final Overlaps overlaps;
    final Remote reference;
    final Remote sut;
    final FileHandle root;
    final WorkQueue queue;
    final SyncState syncState;
    final Sequencer sequencer = new Sequencer();
    final WriteVerifiers verifiers = new WriteVerifiers();
    final WriteVerifiers verifiers4 = new WriteVerifiers();
    final ChangeAttributes changeAttributes;
    final Sessions sessions;
    final Holdings holdings;
    /** The old copies of these directories are being removed, so they must not get new ones meanwhile. */
    final Set<FileHandle> beingRemoved = new HashSet<>();

    /** This is held while a tree is removed from the server under test. It is taken before the lock. */
    final Object treeRemoval = new Object();

    private final Consumer<Throwable> onFatal;
    private final CompletableFuture<String> ended = new CompletableFuture<>();
    private boolean settled;
    private boolean copiesTrusted = true;

    Run(Context context, Traffic traffic, Remote reference, Remote sut, FileHandle root) {
        this.lock = context.lock;
        this.loop = context.loop;
        this.table = context.table;
        this.findings = context.findings;
        this.prioritized = context.prioritized;
        this.onFatal = context.onFatal;
        this.traffic = traffic;
        this.overlaps = traffic.overlaps();
        this.reference = reference;
        this.sut = sut;
        this.root = root;
        this.queue = new WorkQueue(lock::notifyAll);
        this.syncState = new SyncState(table, queue, this::end);
        this.changeAttributes = new ChangeAttributes(overlaps);
        this.sessions = new Sessions(this);
        this.holdings = new Holdings(this);
    }

    /** Call this with the lock held. */
    Reservation reserve(FileHandle object) {
        return new Reservation(object);
    }

    /**
     * Call this without the lock. It waits for the calls queued on an object, and returns its entry if it still has
     * one.
     */
    @Nullable
    TrackedObject drain(FileHandle object) {
        Reservation reservation;
        synchronized (lock) {
            reservation = reserve(object);
        }
        try (reservation) {
            reservation.await();
            synchronized (lock) {
                return table.find(object);
            }
        }
    }

    /** Tells whether the object still has this copy. */
    boolean isCopy(FileHandle object, FileHandle copy) {
        TrackedObject tracked = table.find(object);
        return tracked != null && copy.equals(tracked.sut);
    }

    /** Takes the lock. A failure stops the comparer, because its state can no longer be trusted. */
    void guarded(Runnable action) {
        synchronized (lock) {
            try {
                action.run();
            } catch (RuntimeException | Error e) {
                fail(e);
            }
        }
    }

    void fail(Throwable cause) {
        onFatal.accept(cause);
    }

    boolean hasSettled() {
        return settled;
    }

    void markSettled() {
        settled = true;
    }

    boolean areCopiesTrusted() {
        return copiesTrusted;
    }

    /** Ends the run, and makes the next one copy even the files that look unchanged. */
    void distrustCopies(String reason) {
        copiesTrusted = false;
        end(reason);
    }

    boolean hasEnded() {
        return ended.isDone();
    }

    void end(String reason) {
        synchronized (lock) {
            reference.retire();
            sut.retire();
            ended.complete(reason);
            lock.notifyAll();
        }
    }

    /** Waits for the run to end, and returns the reason. */
    String awaitEnd() {
        return ended.join();
    }
}
