package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.jspecify.annotations.Nullable;

/**
 * Decides, in the order of the reference's replies, which calls can be repeated on the server under test, and queues
 * them. The table is updated at once, so it describes that server as it will be when the queue has run.
 */
final class Duplicator {
    private static final int MAX_BACKLOG_CALLS = 50_000;
    private static final long MAX_BACKLOG_BYTES = 128 << 20;
    private static final int MAX_OPEN_LISTINGS = 32;

    private final Run run;
    private final ObjectTable table;
    private final SyncState syncState;
    private final BoundedMap<Listing.Position, Listing> listings = new BoundedMap<>(MAX_OPEN_LISTINGS);
    private long backlogBytes;

    Duplicator(Run run) {
        this.run = run;
        this.table = run.table;
        this.syncState = run.syncState;
    }

    void onExchange(Exchange exchange) {
        if (exchange.compound != null) {
            run.sessions.checkReference(exchange.compound.client.minorVersion());
        }
        Skip skip = obstacle(exchange);
        notePopularity(exchange);
        if (skip != null) {
            run.findings.tally.skipped(run.hasSettled(), skip.reason);
        }
        if (skip == null || (skip == Skip.TARGET_OUT_OF_SYNC && exchange.succeeded())) {
            submit(exchange, skip == null);
        } else if (exchange.compound != null) {
            miss(exchange, exchange.compound);
        } else if (exchange.mayHaveChangedReference()) {
            syncState.noteMissedChange(exchange);
        }
    }

    private void miss(Exchange exchange, Compound compound) {
        if (run.sequencer.unfinished() >= 2 * MAX_BACKLOG_CALLS) {
            run.end(Skip.BACKLOG.reason);
            return;
        }
        run.holdings.queueRelease(compound);
        if (!exchange.mayHaveChangedReference()) {
            return;
        }
        if (compound.isOneProcedure()) {
            syncState.noteMissedChange(exchange);
            return;
        }
        for (Dependency change : compound.changes(table::resolve)) {
            if (change.key().isName()) {
                syncState.markDirty(change.key());
            } else if (change.effect() == Dependency.Effect.WRITE || change.effect() == Dependency.Effect.SET) {
                syncState.markForCopy(change.key().handle());
            }
        }
    }

    private @Nullable Skip obstacle(Exchange exchange) {
        Skip skip = synchronization(exchange);
        boolean showsOnlyAttributes = exchange.procedure() == NfsProcedure.GETATTR;
        if (skip == Skip.OUT_OF_SYNC
                || ((showsOnlyAttributes || exchange.isListing()) && syncState.hasDirtyNames(exchange.call.handle()))) {
            return Skip.OUT_OF_SYNC;
        }
        // The object may have gone by a name that the table does not know.
        if (!exchange.isConclusive() || exchange.requireResult().status() == NfsStatus.STALE) {
            return Skip.INCONCLUSIVE;
        }
        Skip ofCompound = exchange.compound == null ? null : exchange.compound.obstacle(table);
        if (ofCompound != null) {
            return ofCompound;
        }
        if (exchange.orderUnknown || (showsOnlyAttributes && !exchange.uncertainAttributes.isEmpty())) {
            return Skip.CONCURRENT;
        }
        if (run.sequencer.unfinished() >= MAX_BACKLOG_CALLS || backlogBytes >= MAX_BACKLOG_BYTES) {
            return Skip.BACKLOG;
        }
        if (!agreesWithNames(exchange)) {
            exchange.dependencies.stream()
                    .map(Dependency::key)
                    .filter(Key::isName)
                    .forEach(syncState::markDirty);
            return Skip.OUT_OF_SYNC;
        }
        if (!agreesWithAncestry(exchange)) {
            return Skip.OUT_OF_SYNC;
        }
        if (exchange.isListing()
                && Listing.positionOf(exchange).cookie() != 0
                && (!exchange.succeeded() || listings.get(Listing.positionOf(exchange)) == null)) {
            return Skip.UNKNOWN_COOKIE;
        }
        return skip;
    }

    private @Nullable Skip synchronization(Exchange exchange) {
        Skip skip = null;
        for (Dependency dependency : exchange.dependencies) {
            FileHandle object = dependency.key().handle();
            TrackedObject tracked = dependency.key().isName() ? null : table.find(object);
            if (dependency.key().isName() ? syncState.isDirty(dependency.key()) : tracked == null) {
                return Skip.OUT_OF_SYNC;
            }
            boolean unlinksDirectory =
                    tracked != null && tracked.directory && dependency.effect() == Dependency.Effect.UNLINK;
            if (unlinksDirectory && !syncState.isClean(object)) {
                return Skip.OUT_OF_SYNC;
            }
            if (tracked != null && !tracked.inSync) {
                if (dependency.effect() != Dependency.Effect.UNLINK
                        && dependency.effect() != Dependency.Effect.RELINK) {
                    return Skip.OUT_OF_SYNC;
                }
                skip = Skip.TARGET_OUT_OF_SYNC;
            }
        }
        return skip;
    }

    /** Returns false if the reference was changed without the relay, or the synchronizer has run ahead of the ring. */
    private boolean agreesWithNames(Exchange exchange) {
        Key name = nameOf(exchange);
        if (name == null || name.isDotOrDotDot()) {
            return true;
        }
        FileHandle known = table.resolve(name);
        FileHandle child = exchange.child();
        if (!exchange.succeeded()) {
            return exchange.procedure() != NfsProcedure.LOOKUP
                    || exchange.requireResult().status() != NfsStatus.NOENT
                    || known == null;
        }
        return switch (exchange.procedure()) {
            case LOOKUP -> Objects.equals(known, child);
            case REMOVE, RMDIR, RENAME -> known != null;
            case LINK -> known == null;
            default ->
                child != null
                        && (known == null
                                ? table.find(child) == null && !run.beingRemoved.contains(child)
                                : known.equals(child) && isUncheckedCreate(exchange.call));
        };
    }

    /** A directory cannot move below itself, and the servers disagree on what is below it while a move is missed. */
    private boolean agreesWithAncestry(Exchange exchange) {
        FileHandle moved = movedDirectory(exchange);
        return moved == null
                || syncState.isWithin(((NfsCall.Rename) exchange.call).toDirectory(), moved)
                        == (exchange.requireResult().status() == NfsStatus.INVAL);
    }

    private @Nullable FileHandle movedDirectory(Exchange exchange) {
        FileHandle moved = exchange.call instanceof NfsCall.Rename rename
                ? table.resolve(new Key(rename.fromDirectory(), rename.fromName()))
                : null;
        TrackedObject tracked = moved == null ? null : table.find(moved);
        return tracked != null && tracked.directory ? moved : null;
    }

    private void submit(Exchange exchange, boolean compare) {
        Map<Key, Boolean> keys = new HashMap<>();
        exchange.dependencies.forEach(
                dependency -> keys.merge(dependency.key(), dependency.effect().isChange(), Boolean::logicalOr));
        FileHandle child = exchange.child();
        // Whether a directory may move depends on all that lies above it, so such moves keep their order.
        if (movedDirectory(exchange) != null) {
            keys.put(Key.parentOf(run.root), true);
        }
        boolean created = exchange.succeeded() && updateTable(exchange);
        Map<FileHandle, Subject> subjects = new HashMap<>();
        keys.forEach((key, changes) -> {
            TrackedObject tracked = key.isName() ? null : table.find(key.handle());
            if (tracked != null) {
                boolean comparable = tracked.inSync
                        && !syncState.hasDirtyNames(key.handle())
                        && !exchange.uncertainAttributes.contains(key);
                subjects.put(
                        key.handle(),
                        Subject.of(key.handle(), tracked, comparable, changes && exchange.succeeded(), false));
            }
        });
        TrackedObject tracked =
                child == null || subjects.containsKey(child) || isUnsettledParent(exchange) ? null : table.find(child);
        if (child != null && tracked != null) {
            boolean comparable =
                    syncState.isClean(child) && run.overlaps.isQuietSince(Key.of(child), exchange.callTick);
            subjects.put(child, Subject.of(child, tracked, comparable, created, created));
            keys.put(Key.of(child), created);
        }
        Listing listing = exchange.isListing() ? advanceListing(exchange) : null;
        if (listing != null) {
            keys.put(listing.key, true);
        }
        backlogBytes += exchange.bytes;
        DuplicatedCall.Plan plan =
                new DuplicatedCall.Plan(exchange, subjects, listing, compare, () -> backlogBytes -= exchange.bytes);
        Compound compound = exchange.compound;
        if (compound != null) {
            // A read or a write must find the opens and locks as they were on the reference.
            compound.filesWithChangedState().forEach(file -> keys.put(Key.of(file), true));
        }
        run.sequencer.submit(keys, duplicate(plan)::start);
    }

    private DuplicatedCall duplicate(DuplicatedCall.Plan plan) {
        Exchange exchange = plan.exchange();
        if (exchange.compound != null) {
            return new DuplicatedCompound(run, plan, exchange.compound);
        }
        return exchange.aclCall != null
                ? new DuplicatedAclCall(run, plan, exchange.aclCall)
                : new DuplicatedProcedure(run, plan);
    }

    /** Returns whether the call created an object. */
    private boolean updateTable(Exchange exchange) {
        Key name = nameOf(exchange);
        FileHandle child = exchange.child();
        if (exchange.call instanceof NfsCall.SetAttr set && set.attributes().mode() != null) {
            table.update(set.handle(), tracked -> tracked.provisional = false);
        } else if (name != null && exchange.call instanceof NfsCall.Rename rename) {
            move(name, new Key(rename.toDirectory(), rename.toName()));
        } else if (name != null && exchange.call instanceof NfsCall.Link link) {
            table.bind(name, link.handle());
        } else if (name != null && exchange.result instanceof NfsResult.Removed) {
            table.unbind(name);
        } else if (name != null && child != null && exchange.procedure().isChange() && table.resolve(name) == null) {
            TrackedObject tracked = new TrackedObject(exchange.call instanceof NfsCall.MkDir, name);
            // Another client may have found the object and changed it before this reply came.
            tracked.inSync = run.overlaps.isQuietSince(Key.of(child), exchange.callTick);
            tracked.listed = tracked.inSync;
            tracked.provisional = initialAttributes(exchange.call).mode() == null;
            table.put(child, tracked);
            table.bind(name, child);
            if (!tracked.inSync) {
                syncState.markForCopy(child);
            }
            return true;
        }
        return false;
    }

    private void move(Key from, Key to) {
        FileHandle moved = requireNonNull(table.resolve(from));
        if (!moved.equals(table.resolve(to))) {
            table.unbind(to);
            table.bind(to, moved);
            table.unbind(from);
        }
    }

    private Listing advanceListing(Exchange exchange) {
        Listing.Position position = Listing.positionOf(exchange);
        Listing listing =
                position.cookie() == 0 ? new Listing(run, exchange) : requireNonNull(listings.remove(position));
        if (exchange.result instanceof NfsResult.Listing page
                && !page.eof()
                && !page.entries().isEmpty()) {
            long last = page.entries().get(page.entries().size() - 1).cookie();
            listings.put(new Listing.Position(exchange.session, position.directory(), last), listing);
        }
        return listing;
    }

    /** A directory's parent is certain only when no move waits to be copied, and the root's is outside the export. */
    private boolean isUnsettledParent(Exchange exchange) {
        FileHandle directory = exchange.call.handle();
        return Key.parentOf(directory).equals(nameOf(exchange)) && (directory.equals(run.root) || !run.queue.isIdle());
    }

    private void notePopularity(Exchange exchange) {
        if (!run.prioritized || run.queue.isIdle() || !Handles.fitsVersion3(exchange.call.handle())) {
            return;
        }
        FileHandle child = exchange.child();
        Key name = nameOf(exchange);
        FileHandle used = exchange.call.handle();
        if (child != null && name != null && !name.isDotOrDotDot()) {
            run.queue.setParent(child, used);
            used = child;
        }
        FileHandle unplaced = run.queue.noteUse(used, exchange.callNanos, syncState::parentOf);
        if (unplaced != null) {
            run.queue.add(unplaced, unplaced);
        }
    }

    /** Gives the file name in the call, which for RENAME is the old one. */
    private static @Nullable Key nameOf(Exchange exchange) {
        if (exchange.call instanceof NfsCall.Rename rename) {
            return new Key(rename.fromDirectory(), rename.fromName());
        } else if (exchange.call instanceof NfsCall.Link link) {
            return new Key(link.directory(), link.name());
        }
        return exchange.call instanceof NfsCall.Named named ? new Key(named.directory(), named.name()) : null;
    }

    private static boolean isUncheckedCreate(NfsCall call) {
        return call instanceof NfsCall.Create create && create.mode() == CreateMode.UNCHECKED;
    }

    private static SetAttributes initialAttributes(NfsCall call) {
        if (call instanceof NfsCall.Create create) {
            return create.attributes();
        } else if (call instanceof NfsCall.MkDir mkDir) {
            return mkDir.attributes();
        }
        return call instanceof NfsCall.MkNod mkNod ? mkNod.attributes() : ((NfsCall.Symlink) call).attributes();
    }
}
