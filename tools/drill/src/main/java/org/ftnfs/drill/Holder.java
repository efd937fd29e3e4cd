package org.ftnfs.drill;

import java.io.IOException;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * What one client holds across the faults, in a directory of its own. It keeps one file open, with a reservation, and
 * locks one more byte of it in each cycle, so that some lock is always new. It also keeps a removed file open. Only
 * another client can see that a lock or a reservation holds, so each holder checks its neighbour's.
 */
final class Holder {
    /** No cycle makes more calls than this, unless something was lost. */
    static final int CALLS_PER_CYCLE = 2;

    private static final String REMOVED = "removed";

    /** The files are replaced after a loss, which is counted only once. */
    private static final class Files {
        final FileHandle locked;
        final @Nullable FileHandle removed;
        final AtomicBoolean locksLost = new AtomicBoolean();
        final AtomicBoolean opensLost = new AtomicBoolean();
        final AtomicLong lockedBytes = new AtomicLong();

        Files(FileHandle locked, @Nullable FileHandle removed) {
            this.locked = locked;
            this.removed = removed;
        }
    }

    private interface Check {
        /** Gives the evidence of a loss, or null. */
        @Nullable
        String run() throws IOException;
    }

    private final Volume volume;
    private final Locker locker;
    private final Consumer<String> findings;
    private final String name;
    private final FileHandle directory;
    private final AtomicLong lostLocks = new AtomicLong();
    private final AtomicLong lostOpens = new AtomicLong();
    private volatile Files files;
    private int generations;

    Holder(Volume volume, Locker locker, Consumer<String> findings, FileHandle parent, String name) throws IOException {
        this.volume = volume;
        this.locker = locker;
        this.findings = findings;
        this.name = name;
        directory = volume.mkdir(parent, name);
        files = openFiles(directory);
    }

    private Files openFiles(FileHandle in) throws IOException {
        FileHandle locked = volume.create(in, "locked-" + ++generations);
        if (!(locker instanceof Opener opener)) {
            return new Files(locked, null);
        }
        opener.open(locked);
        FileHandle removed = volume.create(in, REMOVED);
        volume.write(removed, content());
        opener.open(removed);
        volume.remove(in, REMOVED);
        return new Files(locked, removed);
    }

    void cycle(Holder neighbour) throws IOException {
        if (files.locksLost.get() || files.opensLost.get()) {
            files = openFiles(directory);
        }
        Files own = files;
        checkLocks(own, () -> {
            locker.lock(own.locked, own.lockedBytes.get());
            own.lockedBytes.incrementAndGet();
            return null;
        });
        Files theirs = neighbour.files;
        long locked = theirs.lockedBytes.get();
        neighbour.checkLocks(theirs, () -> firstFreeByte(theirs, Math.max(0, locked - 1), locked));
    }

    /** Checks this client's removed file, and all that the neighbour holds against others. */
    void audit(Holder neighbour) throws IOException {
        Files theirs = neighbour.files;
        long locked = theirs.lockedBytes.get();
        neighbour.checkLocks(theirs, () -> firstFreeByte(theirs, 0, locked));
        Files own = files;
        FileHandle removed = own.removed;
        if (removed != null && locker instanceof Opener opener) {
            neighbour.checkOpens(
                    theirs, () -> opener.mayWrite(theirs.locked) ? "its reservation let another client write" : null);
            checkOpens(
                    own,
                    () -> Arrays.equals(opener.read(removed, content().length), content())
                            ? null
                            : "its removed file has other content");
        }
    }

    private @Nullable String firstFreeByte(Files theirs, long start, long end) throws IOException {
        long offset = start;
        while (offset < end) {
            long next = locker.endOfLockAt(theirs.locked, offset);
            if (next <= offset) {
                return "byte " + offset + " of the " + end + " that it has locked is free";
            }
            offset = next;
        }
        return null;
    }

    private void checkLocks(Files checked, Check check) throws IOException {
        check(check, checked.locksLost, lostLocks, "LOST LOCK");
    }

    private void checkOpens(Files checked, Check check) throws IOException {
        check(check, checked.opensLost, lostOpens, "LOST OPEN");
    }

    private void check(Check check, AtomicBoolean known, AtomicLong count, String kind) throws IOException {
        String evidence;
        try {
            evidence = check.run();
        } catch (Locker.ForgottenException e) {
            evidence = e.getMessage();
        }
        if (evidence != null && known.compareAndSet(false, true)) {
            count.incrementAndGet();
            findings.accept(kind + ": of " + name + ", " + evidence);
        }
    }

    /** Call it only while no neighbour checks. */
    void removeAll(FileHandle parent) throws IOException {
        Files own = files;
        locker.release(own.locked);
        if (own.removed != null) {
            locker.release(own.removed);
        }
        for (String file : volume.list(directory)) {
            volume.remove(directory, file);
        }
        volume.rmdir(parent, name);
    }

    private byte[] content() {
        return Bytes.of(name).unwrap();
    }

    /** Gives the counts since the last call. Any thread may call it. */
    Report.Tally drainTally() {
        return new Report.Tally(0, 0, 0, 0, lostLocks.getAndSet(0), lostOpens.getAndSet(0));
    }
}
