package org.ftnfs.tee.compare;

import java.io.IOException;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apiguardian.api.API;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.SetTime;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/** A comparer as a migration uses it: to learn how far its copy is, and to have parts of it made again. */
@API(status = API.Status.INTERNAL)
public final class LiveCopy {
    /**
     * The state of one run.
     *
     * @param run differs from one run to the next
     * @param jobs how often the synchronizer has worked on an object
     * @param settled whether the whole tree has been copied once
     * @param copying whether any object is being copied or waits for it
     * @param idle whether the comparer has dealt with all that it knows of
     */
    public record Progress(
            NfsUrl reference,
            int run,
            long jobs,
            long objects,
            long objectsCopied,
            long bytesCopied,
            boolean settled,
            boolean copying,
            boolean idle,
            @Nullable String lastFailure) {}

    private final Object lock;
    private final Supplier<@Nullable Run> current;
    private final Runnable stop;
    private @Nullable Run numbered;
    private int runs;

    LiveCopy(Object lock, Supplier<@Nullable Run> current, Runnable stop) {
        this.lock = lock;
        this.current = current;
        this.stop = stop;
    }

    /** The result is empty between runs. */
    public Optional<Progress> progress() {
        synchronized (lock) {
            Run run = live();
            if (run == null) {
                return Optional.empty();
            }
            if (!run.equals(numbered)) {
                numbered = run;
                runs++;
            }
            CopyCounters counters = run.syncState.counters;
            return Optional.of(new Progress(
                    run.reference.url(),
                    runs,
                    counters.jobs,
                    run.table.objects(),
                    run.table.objectsInSync(),
                    counters.bytes.get(),
                    run.hasSettled(),
                    !run.queue.isIdle(),
                    run.traffic.isCaughtUp() && run.sequencer.unfinished() == 0 && run.queue.isIdle(),
                    counters.lastFailure));
        }
    }

    /** Stops the comparer for good, provided that it has done nothing since it was idle with this progress. */
    public boolean stopIfStill(Progress idle) {
        synchronized (lock) {
            boolean still = idle.idle && progress().equals(Optional.of(idle));
            if (still) {
                stop.run();
            }
            return still;
        }
    }

    /** Tells whether the last attempts to copy the object, or a directory's entries, have failed. */
    public boolean hasGivenUp(FileHandle object) {
        synchronized (lock) {
            Run run = live();
            return run != null && run.syncState.counters.givenUp.get(object) != null;
        }
    }

    /** Has the name looked up again on both servers. */
    public void repairName(FileHandle directory, Bytes name) {
        withRun(run -> {
            run.syncState.markDirty(new Key(directory, name));
            TrackedObject tracked = run.table.find(directory);
            if (tracked != null && !tracked.listed) {
                run.queue.add(directory, tracked.location.handle());
            }
        });
    }

    /** Repairs the name unless the comparer has it for the same object, with the same copy. */
    public void confirmName(FileHandle directory, Bytes name, FileHandle object, FileHandle copy) {
        withRun(run -> {
            if (!object.equals(run.table.resolve(new Key(directory, name))) || !run.isCopy(object, copy)) {
                repairName(directory, name);
            }
        });
    }

    /** Has the object copied again. Returns false if the comparer knew that it differs, and so has missed nothing. */
    public boolean repairContents(FileHandle object) {
        synchronized (lock) {
            Run run = caughtUp();
            TrackedObject tracked = run == null ? null : run.table.find(object);
            if (run == null || tracked == null) {
                return run != null;
            }
            if (!tracked.inSync) {
                // Marking it would start a copy that is under way all over again.
                run.queue.add(object, tracked.location.handle());
                return false;
            }
            if (run.sequencer.isChanging(Key.of(object))) {
                return false;
            }
            run.syncState.markForCopy(object);
            return true;
        }
    }

    /**
     * Copies the owner, mode, modification time, ACLs and extended attributes, between the calls that the comparer
     * repeats. It does nothing unless the comparer made this copy for this object.
     */
    public void repairAttributes(Tree source, FileHandle object, Tree target, FileHandle copy, Set<Aspect> aspects)
            throws IOException {
        Run run;
        Run.Reservation reservation;
        synchronized (lock) {
            run = live();
            if (run == null || !run.isCopy(object, copy)) {
                return;
            }
            reservation = run.reserve(object);
        }
        try (reservation) {
            reservation.await();
            Attributes original = source.getAttr(object);
            AttributeCopy attributes = new AttributeCopy(source, object, target, copy);
            attributes.copyOwner(original, target.getAttr(copy));
            attributes.copyAclsAndXattrs(original.type(), aspects);
            attributes.set(original.type(), AttributeCopy.modeAndTimes(original, SetTime.DONT_CHANGE));
        } finally {
            withRun(same -> same.table.update(object, tracked -> tracked.times = null));
        }
    }

    private void withRun(Consumer<Run> action) {
        synchronized (lock) {
            Run run = caughtUp();
            if (run != null) {
                action.accept(run);
            }
        }
    }

    private @Nullable Run caughtUp() {
        Run run = live();
        if (run != null) {
            run.traffic.catchUp();
        }
        return live();
    }

    private @Nullable Run live() {
        Run run = current.get();
        return run == null || run.hasEnded() ? null : run;
    }
}
