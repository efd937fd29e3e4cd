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
    private final Mirror mirror;
    private final Recent<Listing.Position, Listing> listings = new Recent<>(MAX_OPEN_LISTINGS);
    private long backlogBytes;

    Duplicator(Run run) {
        this.run = run;
        this.table = run.table;
        this.mirror = run.mirror;
    }

    void onExchange(Exchange exchange) {
        Skip skip = obstacle(exchange);
        notePopularity(exchange);
        if (skip != null) {
            run.findings.tally.skipped(run.hasSettled(), skip.reason);
        }
        if (skip == null || (skip == Skip.TARGET_OUT_OF_SYNC && exchange.succeeded())) {
            submit(exchange, skip == null);
        } else if (exchange.mayHaveChangedReference()) {
            mirror.noteMissedChange(exchange);
        }
    }

    private @Nullable Skip obstacle(Exchange exchange) {
        Skip skip = synchronization(exchange);
        boolean showsOnlyAttributes = exchange.procedure() == NfsProcedure.GETATTR;
        if (skip == Skip.OUT_OF_SYNC
                || ((showsOnlyAttributes || exchange.isListing()) && mirror.hasDirtyNames(exchange.call.handle()))) {
            return Skip.OUT_OF_SYNC;
        }
        // The object may have gone by a name that the table does not know.
        if (!exchange.isConclusive() || exchange.requireResult().status() == NfsStatus.STALE) {
            return Skip.INCONCLUSIVE;
        }
        if (exchange.doubtful || (showsOnlyAttributes && !exchange.blurred.isEmpty())) {
            return Skip.CONCURRENT;
        }
        if (run.sequencer.unfinished() >= MAX_BACKLOG_CALLS || backlogBytes >= MAX_BACKLOG_BYTES) {
            return Skip.BACKLOG;
        }
        if (!agreesWithNames(exchange)) {
            exchange.touches.stream().map(Touch::key).filter(Key::isName).forEach(mirror::markDirty);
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
        for (Touch touch : exchange.touches) {
            FileHandle object = touch.key().handle();
            Twin twin = touch.key().isName() ? null : table.find(object);
            if (touch.key().isName() ? mirror.isDirty(touch.key()) : twin == null) {
                return Skip.OUT_OF_SYNC;
            }
            boolean unlinksDirectory = twin != null && twin.directory && touch.effect() == Touch.Effect.UNLINK;
            if (unlinksDirectory && !mirror.isClean(object)) {
                return Skip.OUT_OF_SYNC;
            }
            if (twin != null && !twin.inSync) {
                if (touch.effect() != Touch.Effect.UNLINK && touch.effect() != Touch.Effect.RELINK) {
                    return Skip.OUT_OF_SYNC;
                }
                skip = Skip.TARGET_OUT_OF_SYNC;
            }
        }
        return skip;
    }

    /** False if the reference has changed behind the relay's back, or the synchronizer has run ahead of the ring. */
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
                                ? table.find(child) == null && !run.dismantling.contains(child)
                                : known.equals(child) && isUncheckedCreate(exchange.call));
        };
    }

    /** A directory cannot move below itself, and the servers disagree on what is below it while a move is missed. */
    private boolean agreesWithAncestry(Exchange exchange) {
        FileHandle moved = movedDirectory(exchange);
        return moved == null
                || mirror.isWithin(((NfsCall.Rename) exchange.call).toDirectory(), moved)
                        == (exchange.requireResult().status() == NfsStatus.INVAL);
    }

    private @Nullable FileHandle movedDirectory(Exchange exchange) {
        FileHandle moved = exchange.call instanceof NfsCall.Rename rename
                ? table.resolve(new Key(rename.fromDirectory(), rename.fromName()))
                : null;
        Twin twin = moved == null ? null : table.find(moved);
        return twin != null && twin.directory ? moved : null;
    }

    private void submit(Exchange exchange, boolean compare) {
        Map<Key, Boolean> keys = new HashMap<>();
        exchange.touches.forEach(touch -> keys.merge(touch.key(), touch.effect().isChange(), Boolean::logicalOr));
        FileHandle child = exchange.child();
        // Whether a directory may move depends on all that lies above it, so such moves keep their order.
        if (movedDirectory(exchange) != null) {
            keys.put(Key.parentOf(run.root), true);
        }
        boolean created = exchange.succeeded() && updateTable(exchange);
        Map<FileHandle, Subject> subjects = new HashMap<>();
        keys.forEach((key, changes) -> {
            Twin twin = key.isName() ? null : table.find(key.handle());
            if (twin != null) {
                boolean clear = twin.inSync && !mirror.hasDirtyNames(key.handle()) && !exchange.blurred.contains(key);
                subjects.put(
                        key.handle(), Subject.of(key.handle(), twin, clear, changes && exchange.succeeded(), false));
            }
        });
        Twin twin =
                child == null || subjects.containsKey(child) || isUnsettledParent(exchange) ? null : table.find(child);
        if (child != null && twin != null) {
            boolean clear = mirror.isClean(child) && run.overlaps.isQuietSince(Key.of(child), exchange.callTick);
            subjects.put(child, Subject.of(child, twin, clear, created, created));
            keys.put(Key.of(child), created);
        }
        Listing listing = exchange.isListing() ? advanceListing(exchange) : null;
        if (listing != null) {
            keys.put(listing.key, true);
        }
        backlogBytes += exchange.bytes;
        Duplicate duplicate =
                new Duplicate(run, exchange, subjects, listing, compare, () -> backlogBytes -= exchange.bytes);
        run.sequencer.submit(keys, duplicate::start);
    }

    /** Returns whether the call created an object. */
    private boolean updateTable(Exchange exchange) {
        Key name = nameOf(exchange);
        FileHandle child = exchange.child();
        if (exchange.call instanceof NfsCall.SetAttr set && set.attributes().mode() != null) {
            table.update(set.handle(), twin -> twin.provisional = false);
        } else if (name != null && exchange.call instanceof NfsCall.Rename rename) {
            move(name, new Key(rename.toDirectory(), rename.toName()));
        } else if (name != null && exchange.call instanceof NfsCall.Link link) {
            table.bind(name, link.handle());
        } else if (name != null && exchange.result instanceof NfsResult.Removed) {
            table.unbind(name);
        } else if (name != null && child != null && exchange.procedure().isChange() && table.resolve(name) == null) {
            Twin twin = new Twin(exchange.call instanceof NfsCall.MkDir, name);
            // Another client may have found the object and changed it before this reply came.
            twin.inSync = run.overlaps.isQuietSince(Key.of(child), exchange.callTick);
            twin.listed = twin.inSync;
            twin.provisional = initialAttributes(exchange.call).mode() == null;
            table.put(child, twin);
            table.bind(name, child);
            if (!twin.inSync) {
                mirror.markForCopy(child);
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
        if (!run.prioritized || run.queue.isIdle()) {
            return;
        }
        FileHandle child = exchange.child();
        Key name = nameOf(exchange);
        FileHandle used = exchange.call.handle();
        if (child != null && name != null && !name.isDotOrDotDot()) {
            run.queue.setParent(child, used);
            used = child;
        }
        FileHandle stranger = run.queue.noteUse(used, exchange.callNanos, mirror::parentOf);
        if (stranger != null) {
            run.queue.add(stranger, stranger);
        }
    }

    /** The call's name; for RENAME, the old one. */
    private static @Nullable Key nameOf(Exchange exchange) {
        for (Touch touch : exchange.touches) {
            if (touch.key().isName()) {
                return touch.key();
            }
        }
        return null;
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
