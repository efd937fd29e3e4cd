package org.ftnfs.tee.compare;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.locks.LockSupport;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The threads that take objects from the queue and make their copies equal to them. */
final class Synchronizer {
    private static final Logger LOG = LoggerFactory.getLogger(Synchronizer.class);
    private static final int WORKERS = 8;
    private static final int ATTEMPTS = 4;
    private static final int POSTPONEMENTS = 200;
    private static final long RETRY_PAUSE_NANOS = 20_000_000;
    private static final int REMEMBERED_FAILURES = 1 << 12;

    private final Run run;
    private final TargetGuard guard;
    private final List<Thread> workers = new ArrayList<>();
    private final BoundedMap<FileHandle, Integer> failures = new BoundedMap<>(REMEMBERED_FAILURES);
    private final Tree source;
    private final Tree target;

    Synchronizer(Run run, TargetGuard guard) {
        this.run = run;
        this.guard = guard;
        this.source = new Tree(run.reference, run.root);
        this.target = new Tree(run.sut, guard.sutRoot());
    }

    /** Call this with the lock held. */
    void start(FileHandle sutRoot, long sutFileId) {
        TrackedObject root = new TrackedObject(true, new Key(run.root, Bytes.EMPTY));
        root.sut = sutRoot;
        root.sutFileId = sutFileId;
        root.links = 1;
        run.table.put(run.root, root);
        run.queue.add(run.root, run.root);
        for (int i = 0; i < WORKERS; i++) {
            Thread worker = new Thread(this::work, "synchronizer-" + i);
            worker.setDaemon(true);
            workers.add(worker);
            worker.start();
        }
    }

    /** Call this without the lock, once the run has ended. */
    void join() throws InterruptedException {
        for (Thread worker : workers) {
            worker.join();
        }
        source.endSession();
        target.endSession();
    }

    private void work() {
        try {
            for (FileHandle object = next(); object != null; object = next()) {
                try {
                    synchronize(object);
                } catch (CallFailure | DirectoryCopy.Postponed e) {
                    if (shouldRetry(object, e)) {
                        LockSupport.parkNanos(RETRY_PAUSE_NANOS);
                    }
                }
                finish(object);
            }
        } catch (IOException | InterruptedException | RuntimeException | Error e) {
            run.fail(e);
        }
    }

    private @Nullable FileHandle next() throws InterruptedException {
        synchronized (run.lock) {
            while (!run.hasEnded()) {
                FileHandle object = run.queue.take();
                if (object != null) {
                    return object;
                }
                run.lock.wait();
            }
            return null;
        }
    }

    private void finish(FileHandle object) {
        synchronized (run.lock) {
            run.queue.finish(object);
            run.syncState.counters.jobs++;
            if (run.queue.takeOverflow()) {
                run.syncState.requeue();
            }
            if (run.queue.isIdle() && !run.hasSettled() && !run.hasEnded()) {
                run.markSettled();
                run.table.dropEarlierGenerations();
                LOG.info("Synchronized {} of {} objects", run.table.objectsInSync(), run.table.objects());
            }
        }
    }

    private void synchronize(FileHandle object) throws IOException {
        TrackedObject tracked;
        boolean dirty;
        synchronized (run.lock) {
            tracked = run.table.find(object);
            if (tracked == null) {
                run.syncState.forgetDirtyNames(object);
            }
            dirty = run.syncState.hasDirtyNames(object);
        }
        if (tracked == null) {
            locate(object);
            return;
        }
        IOException problem = null;
        if (tracked.directory && (dirty || !tracked.listed)) {
            TrackedObject created = tracked.sut != null ? tracked : run.drain(object);
            if (created != null && created.sut != null) {
                problem = new DirectoryCopy(run, guard, object, created.sut).run(created.listed);
            }
        }
        if (!tracked.inSync) {
            ObjectCopy.synchronize(run, source, target, object);
        }
        if (problem != null) {
            throw problem;
        }
        synchronized (run.lock) {
            failures.remove(object);
            run.syncState.counters.givenUp.remove(object);
            if (tracked.sut != null && run.syncState.hasDirtyNames(object)) {
                run.queue.add(object, tracked.location.handle());
            }
        }
    }

    /** A client that mounted before the comparer started uses handles that it never looks up again. */
    private void locate(FileHandle object) throws CallFailure {
        if (!run.prioritized) {
            return;
        }
        NfsResult found;
        try {
            found = run.reference.call(
                    new NfsCall.Lookup(object, Key.parentOf(object).requireName()));
        } catch (CallFailure e) {
            // The handle may be one of an export, or a pseudo directory, that the reference has only for NFSv4.
            if (!(e.getCause() instanceof RpcException)) {
                throw e;
            }
            found = null;
        }
        synchronized (run.lock) {
            run.queue.setParent(object, found instanceof NfsResult.Lookup parent ? parent.handle() : object);
            FileHandle unplaced = run.queue.noteUse(object, System.nanoTime(), run.syncState::parentOf);
            if (unplaced != null) {
                run.queue.add(unplaced, unplaced);
            }
        }
    }

    private boolean shouldRetry(FileHandle object, IOException problem) {
        CallFailure failure = problem instanceof CallFailure call ? call : null;
        boolean bySut = failure != null && failure.server.equals(run.sut);
        synchronized (run.lock) {
            run.traffic.catchUp();
            if (run.hasEnded()) {
                return false;
            }
            if (failure != null && failure.status == null) {
                if (bySut) {
                    run.findings.record(failure, run.syncState.pathOf(object));
                } else {
                    LOG.warn(
                            "{} of {} failed on the reference: {}",
                            failure.procedure(),
                            run.syncState.pathOf(object),
                            failure.getMessage());
                }
                run.end((bySut ? "the server under test" : "the reference") + " gave no usable reply");
                return false;
            }
            TrackedObject tracked = run.table.find(object);
            if (tracked == null) {
                run.syncState.forgetDirtyNames(object);
                return false;
            }
            if (failure != null && failure.status == NfsStatus.STALE) {
                run.syncState.markDirty(tracked.location);
            }
            int count = Objects.requireNonNullElse(failures.remove(object), 0) + 1;
            if (count < (failure == null ? POSTPONEMENTS : ATTEMPTS)) {
                failures.put(object, count);
                run.queue.add(object, tracked.location.handle());
                return true;
            }
            giveUp(object, problem, bySut ? failure : null);
            return false;
        }
    }

    /** The object stays out of sync, so calls that need it are not compared. */
    private void giveUp(FileHandle object, IOException problem, @Nullable CallFailure bySut) {
        if (problem instanceof CallFailure failure && failure.status != NfsStatus.STALE) {
            run.syncState.counters.givenUp.put(object, true);
            run.syncState.counters.noteFailure(run.syncState.pathOf(object), failure);
        }
        if (bySut != null) {
            run.findings.record(bySut, run.syncState.pathOf(object));
        } else if (!(problem instanceof CallFailure failure && failure.status == NfsStatus.STALE)) {
            LOG.warn(
                    "Cannot copy {} from the reference ({}); the comparer needs to read it as root",
                    run.syncState.pathOf(object),
                    problem.getMessage());
        }
    }
}
