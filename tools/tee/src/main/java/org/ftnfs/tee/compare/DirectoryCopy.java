package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * Gives a directory's copy the names that the reference has: all of them the first time, and then those that have
 * become dirty. A new entry gets an empty object of the right type, which is queued for a copy of its own.
 */
final class DirectoryCopy {
    private static final int NAMES_PER_PASS = 256;
    private static final int EMPTYING_ATTEMPTS = 3;
    private static final int PERMISSION_BITS = 0777;

    /** A name cannot be repaired until other work has been done. */
    static final class Postponed extends IOException {
        private static final long serialVersionUID = 1;

        Postponed() {
            super("one directory keeps appearing under two names");
        }
    }

    private interface Step {
        void run() throws IOException;
    }

    private final Run run;
    private final ObjectTable table;
    private final TargetGuard guard;
    private final FileHandle directory;
    private final FileHandle copy;
    private final Set<Bytes> unrepaired = new LinkedHashSet<>();
    private @Nullable IOException problem;

    DirectoryCopy(Run run, TargetGuard guard, FileHandle directory, FileHandle copy) {
        this.run = run;
        this.table = run.table;
        this.guard = guard;
        this.directory = directory;
        this.copy = copy;
    }

    /** Returns what kept some name from being repaired, if anything did. The other names are repaired all the same. */
    @Nullable
    IOException run(boolean listed) throws IOException {
        List<Bytes> names;
        synchronized (run.lock) {
            names = run.syncState.beginRepair(directory, NAMES_PER_PASS);
        }
        unrepaired.addAll(names);
        boolean walked = false;
        try {
            run.drain(directory);
            if (!listed) {
                walk();
                walked = true;
            }
            for (Bytes name : names) {
                attempt(name, () -> reconcile(name, run.reference.lookup(directory, name), run.sut.lookup(copy, name)));
            }
        } finally {
            finish(names, walked);
        }
        return problem;
    }

    private void finish(List<Bytes> names, boolean walked) {
        synchronized (run.lock) {
            run.traffic.catchUp();
            names.forEach(name -> run.overlaps.noteCopy(new Key(directory, name), false));
            if (walked) {
                run.overlaps.noteCopy(Key.of(directory), true);
            }
            run.overlaps.noteChange(Key.of(directory));
            if (run.isCopy(directory, copy)) {
                table.update(directory, tracked -> {
                    tracked.listed |= walked;
                    tracked.times = null;
                });
            }
            run.syncState.endRepair(directory, unrepaired);
        }
    }

    /** Neither listing is held in memory. */
    private void walk() throws IOException {
        run.sut.list(
                copy,
                entry -> attempt(
                        entry.name(),
                        () -> reconcile(entry.name(), run.reference.lookup(directory, entry.name()), entry)));
        run.reference.list(directory, entry -> {
            boolean known;
            synchronized (run.lock) {
                known = table.resolve(new Key(directory, entry.name())) != null;
            }
            if (!known) {
                attempt(entry.name(), () -> reconcile(entry.name(), entry, null));
            }
        });
    }

    private void attempt(Bytes name, Step step) throws IOException {
        try {
            step.run();
            unrepaired.remove(name);
        } catch (CallFailure | Postponed e) {
            if (run.hasEnded()
                    || unrepaired.size() > 2 * NAMES_PER_PASS
                    || (e instanceof CallFailure failure && failure.status == null)) {
                throw e;
            }
            unrepaired.add(name);
            problem = e;
        }
    }

    private void reconcile(Bytes entryName, @Nullable DirectoryEntry original, @Nullable DirectoryEntry existing)
            throws IOException {
        Key name = new Key(directory, entryName);
        if (!name.canBeEntry()) {
            return;
        }
        guard.checkEntries(original, existing);
        boolean adoptable;
        synchronized (run.lock) {
            FileHandle bound = table.resolve(name);
            if (!run.isCopy(directory, copy)
                    || (original != null
                            && existing != null
                            && handle(original).equals(bound)
                            && run.isCopy(handle(original), handle(existing)))) {
                return;
            }
            adoptable = bound == null
                    && original != null
                    && existing != null
                    && canStandFor(existing, original)
                    && table.find(handle(original)) == null;
        }
        if (!adoptable && existing != null && attributes(existing).type() == FileType.DIRECTORY) {
            removeDirectory(name, existing);
        } else if (!adoptable) {
            remove(name, copy, existing);
        }
        if (original != null) {
            add(name, original, adoptable ? existing : null);
        }
    }

    /**
     * Tells whether an object that is already on the server under test can become the copy, which spares a restart most
     * of its copying. A file with another link cannot, because it might be taken for two objects.
     */
    private static boolean canStandFor(DirectoryEntry existing, DirectoryEntry original) {
        Attributes attributes = attributes(existing);
        return attributes.type() == attributes(original).type()
                && (attributes.type() == FileType.DIRECTORY
                        || (attributes.type() == FileType.REGULAR && attributes.nlink() == 1));
    }

    /**
     * Trees are removed one at a time, because the outer of two nested removals would take the inner's directories for
     * unknown ones.
     */
    private void removeDirectory(Key name, DirectoryEntry existing) throws IOException {
        synchronized (run.treeRemoval) {
            synchronized (run.lock) {
                if (!run.isCopy(directory, copy)) {
                    throw new Postponed();
                }
            }
            remove(name, copy, existing);
        }
    }

    /** @param name null inside a tree that the table does not know */
    private void remove(@Nullable Key name, FileHandle parentCopy, @Nullable DirectoryEntry existing)
            throws IOException {
        FileHandle object;
        Run.Reservation reservation;
        synchronized (run.lock) {
            object = name == null ? null : table.resolve(name);
            TrackedObject tracked = object == null ? null : table.find(object);
            if (object != null && tracked != null && tracked.directory) {
                if (tracked.listed && (existing == null || !handle(existing).equals(tracked.sut))) {
                    run.end("the server under test has lost a directory");
                }
                run.beingRemoved.add(object);
                run.queue.add(object, tracked.location.handle());
            }
            reservation = object == null ? null : run.reserve(requireNonNull(table.unbind(requireNonNull(name))));
        }
        try {
            boolean isDirectory = existing != null && attributes(existing).type() == FileType.DIRECTORY;
            try (reservation) {
                if (reservation != null) {
                    reservation.await();
                }
                if (existing != null && !isDirectory) {
                    unlink(parentCopy, existing.name());
                }
                forgetTimes(object);
            }
            if (existing != null && isDirectory) {
                removeTree(object, parentCopy, existing);
            }
        } finally {
            synchronized (run.lock) {
                if (object != null && !run.sequencer.isChanging(Key.of(object))) {
                    table.dropIfNameless(object);
                }
                run.beingRemoved.remove(object);
            }
        }
    }

    /** The worker that removes the tree around the name may get there first. */
    private void unlink(FileHandle parentCopy, Bytes name) throws CallFailure {
        NfsCall call = new NfsCall.Remove(parentCopy, name);
        NfsStatus status = run.sut.call(call).status();
        if (status != NfsStatus.OK && status != NfsStatus.NOENT) {
            throw new CallFailure(run.sut, call, status, status.name());
        }
    }

    private void removeTree(@Nullable FileHandle object, FileHandle parentCopy, DirectoryEntry existing)
            throws IOException {
        NfsCall rmdir = new NfsCall.RmDir(parentCopy, existing.name());
        try {
            NfsStatus status = NfsStatus.NOTEMPTY;
            // Another worker may add one last entry before it notices that the directory is gone.
            for (int i = 0; i < EMPTYING_ATTEMPTS && status != NfsStatus.OK; i++) {
                run.sut.list(handle(existing), entry -> {
                    guard.checkEntries(null, entry);
                    remove(object == null ? null : new Key(object, entry.name()), handle(existing), entry);
                });
                status = run.sut.call(rmdir).status();
            }
            if (status != NfsStatus.OK) {
                throw new CallFailure(run.sut, rmdir, status, status.name());
            }
        } catch (CallFailure e) {
            if (object != null && e.status != null) {
                run.end("a directory could not be removed from the server under test");
            }
            throw e;
        }
    }

    private void add(Key name, DirectoryEntry original, @Nullable DirectoryEntry adopted) throws IOException {
        FileHandle object = handle(original);
        Run.Reservation reservation;
        TrackedObject known;
        synchronized (run.lock) {
            known = table.find(object);
            if (known != null && known.directory) {
                // It has moved here. Its old name must go first.
                run.syncState.markDirty(known.location);
                throw new Postponed();
            }
            checkStillWanted(object);
            if (known != null) {
                table.bind(name, object);
            }
            reservation = run.reserve(object);
        }
        try (reservation) {
            reservation.await();
            if (known != null) {
                link(name, object);
            } else {
                register(name, original, adopted != null ? adopted : create(original));
            }
        }
    }

    private void link(Key name, FileHandle object) throws IOException {
        TrackedObject tracked;
        synchronized (run.lock) {
            tracked = table.peek(object);
        }
        try {
            if (tracked == null || tracked.sut == null) {
                throw new Postponed();
            }
            run.sut.call(new NfsCall.Link(tracked.sut, copy, name.requireName()), NfsResult.Link.class);
            forgetTimes(object);
        } catch (IOException e) {
            synchronized (run.lock) {
                table.unbind(name);
                run.sequencer.invalidate(Key.of(object));
            }
            throw e;
        }
    }

    private DirectoryEntry create(DirectoryEntry original) throws IOException {
        Attributes wanted = attributes(original);
        Bytes name = original.name();
        SetAttributes mode = SetAttributes.NONE.withMode(wanted.mode() & PERMISSION_BITS);
        NfsCall call =
                switch (wanted.type()) {
                    case REGULAR -> new NfsCall.Create(copy, name, CreateMode.GUARDED, mode, 0);
                    case DIRECTORY -> new NfsCall.MkDir(copy, name, mode);
                    case SYMLINK ->
                        new NfsCall.Symlink(
                                copy,
                                name,
                                mode,
                                run.reference
                                        .call(new NfsCall.ReadLink(handle(original)), NfsResult.ReadLink.class)
                                        .target());
                    case BLOCK, CHARACTER, SOCKET, FIFO ->
                        new NfsCall.MkNod(copy, name, wanted.type(), mode, wanted.major(), wanted.minor());
                };
        NfsResult.Created made = run.sut.call(call, NfsResult.Created.class);
        DirectoryEntry entry = made.handle() == null || made.attributes() == null
                ? run.sut.lookup(copy, name)
                : new DirectoryEntry(0, name, 0, made.attributes(), made.handle());
        if (entry == null) {
            throw new CallFailure(run.sut, call, NfsStatus.OK, "OK, but LOOKUP does not find the name");
        }
        return entry;
    }

    private void register(Key name, DirectoryEntry original, DirectoryEntry made) throws Postponed {
        FileHandle object = handle(original);
        synchronized (run.lock) {
            checkStillWanted(object);
            if (table.find(object) != null) {
                throw new Postponed();
            }
            TrackedObject earlier = table.peek(object);
            TrackedObject tracked = new TrackedObject(attributes(original).type() == FileType.DIRECTORY, name);
            tracked.sut = handle(made);
            tracked.sutFileId = attributes(made).fileId();
            tracked.times = earlier != null && handle(made).equals(earlier.sut) ? earlier.times : null;
            table.put(object, tracked);
            table.bind(name, object);
            run.queue.add(object, directory);
        }
    }

    private void checkStillWanted(FileHandle object) throws Postponed {
        if (run.hasEnded() || !run.isCopy(directory, copy) || run.beingRemoved.contains(object)) {
            throw new Postponed();
        }
    }

    private void forgetTimes(@Nullable FileHandle object) {
        if (object != null) {
            synchronized (run.lock) {
                table.update(object, tracked -> tracked.times = null);
            }
        }
    }

    private static FileHandle handle(DirectoryEntry entry) {
        return requireNonNull(entry.handle());
    }

    private static Attributes attributes(DirectoryEntry entry) {
        return requireNonNull(entry.attributes());
    }
}
