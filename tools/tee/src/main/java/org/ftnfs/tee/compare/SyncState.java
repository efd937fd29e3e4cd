package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * Knows which parts of the server under test equal the reference, and queues the others for the synchronizer.
 *
 * <p>A directory's changeset is its dirty names. Calls about its other names are compared meanwhile; otherwise a busy
 * directory would never be synchronized.
 */
final class SyncState {
    private static final int MAX_DIRTY_NAMES = 200_000;
    private static final int MAX_PATH_DEPTH = 64;

    private static final class DirtyNames {
        final Set<Bytes> waiting = new LinkedHashSet<>();
        final Set<Bytes> inRepair = new HashSet<>();
    }

    final CopyCounters counters = new CopyCounters();

    private final ObjectTable table;
    private final WorkQueue queue;
    private final Consumer<String> onOverflow;
    private final Map<FileHandle, Changeset> changesets = new HashMap<>();
    private final Map<FileHandle, DirtyNames> dirty = new HashMap<>();
    private int dirtyNames;

    SyncState(ObjectTable table, WorkQueue queue, Consumer<String> onOverflow) {
        this.table = table;
        this.queue = queue;
        this.onOverflow = onOverflow;
    }

    boolean isInSync(FileHandle object) {
        TrackedObject tracked = table.find(object);
        return tracked != null && tracked.inSync;
    }

    /** Tells whether the object is in sync and, if it is a directory, so are all of its names. */
    boolean isClean(FileHandle object) {
        return !dirty.containsKey(object) && isInSync(object);
    }

    boolean isDirty(Key name) {
        DirtyNames names = dirty.get(name.handle());
        return names != null && (names.waiting.contains(name.name()) || names.inRepair.contains(name.name()));
    }

    boolean hasDirtyNames(FileHandle directory) {
        return dirty.containsKey(directory);
    }

    /** Records a change that the reference may have made and the server under test will not be sent. */
    void noteMissedChange(Exchange exchange) {
        for (Dependency dependency : exchange.dependencies) {
            if (dependency.key().isName()) {
                markDirty(dependency.key());
            } else if (dependency.effect() == Dependency.Effect.WRITE || dependency.effect() == Dependency.Effect.SET) {
                noteMissedChange(dependency.key().handle(), exchange);
            }
        }
        FileHandle child = exchange.child();
        // An UNCHECKED create truncates a file that exists, perhaps under a name that is not known yet.
        if (child != null
                && exchange.call instanceof NfsCall.Create create
                && create.attributes().size() != null) {
            markForCopy(child);
        }
    }

    void markForCopy(FileHandle object) {
        Changeset changeset = changesets.get(object);
        if (changeset != null) {
            changeset.invalidate();
        }
        TrackedObject tracked = table.find(object);
        if (tracked != null) {
            tracked.inSync = false;
            tracked.times = null;
            table.put(object, tracked);
            queue.add(object, tracked.location.handle());
        }
    }

    /** A directory that has yet to be listed needs no record of what changes in it. */
    void markDirty(Key name) {
        TrackedObject directory = table.find(name.handle());
        if (directory == null || !(directory.listed || dirty.containsKey(name.handle())) || !name.canBeEntry()) {
            return;
        }
        if (dirty.computeIfAbsent(name.handle(), any -> new DirtyNames())
                        .waiting
                        .add(name.name())
                && ++dirtyNames > MAX_DIRTY_NAMES) {
            onOverflow.accept("too many names changed before they could be copied");
        }
        queue.add(name.handle(), directory.location.handle());
    }

    /** Starts a new changeset for the object, and returns the one before. */
    Changeset swapChangeset(FileHandle object) {
        return Objects.requireNonNullElseGet(changesets.put(object, new Changeset()), Changeset::new);
    }

    void closeChangeset(FileHandle object) {
        changesets.remove(object);
    }

    /** Hands out some dirty names, which stay dirty until {@link #endRepair}. From now on, changes are recorded. */
    List<Bytes> beginRepair(FileHandle directory, int limit) {
        DirtyNames names = dirty.computeIfAbsent(directory, any -> new DirtyNames());
        List<Bytes> taken = names.waiting.stream().limit(limit).toList();
        taken.forEach(names.waiting::remove);
        names.inRepair.addAll(taken);
        dirtyNames -= taken.size();
        return taken;
    }

    /** @param unrepaired names that stay dirty */
    void endRepair(FileHandle directory, Collection<Bytes> unrepaired) {
        DirtyNames names = requireNonNull(dirty.get(directory));
        names.inRepair.clear();
        for (Bytes name : unrepaired) {
            dirtyNames += names.waiting.add(name) ? 1 : 0;
        }
        if (names.waiting.isEmpty()) {
            dirty.remove(directory);
        }
    }

    /** Call this for a directory that no longer exists on the server under test. */
    void forgetDirtyNames(FileHandle directory) {
        DirtyNames names = dirty.remove(directory);
        dirtyNames -= names == null ? 0 : names.waiting.size();
    }

    /** Queues again what a full queue turned away. */
    void requeue() {
        List<FileHandle> objects = new ArrayList<>(dirty.keySet());
        objects.addAll(table.findOutOfSync(WorkQueue.CAPACITY + 1));
        objects.forEach(object -> queue.add(object, Objects.requireNonNullElse(parentOf(object), object)));
    }

    /** The root is its own parent. */
    @Nullable
    FileHandle parentOf(FileHandle object) {
        TrackedObject tracked = table.find(object);
        return tracked == null ? null : tracked.location.handle();
    }

    /** Tells whether the directory is the other one or lies below it, on the server under test. */
    boolean isWithin(FileHandle directory, FileHandle ancestor) {
        Set<FileHandle> above = new HashSet<>();
        FileHandle current = directory;
        while (current != null && above.add(current)) {
            current = parentOf(current);
        }
        return above.contains(ancestor);
    }

    /** Gives the path that the object had last, in a form that is safe to print. */
    String pathOf(FileHandle object) {
        StringBuilder path = new StringBuilder();
        FileHandle current = object;
        for (int depth = 0; depth < MAX_PATH_DEPTH; depth++) {
            TrackedObject tracked = table.peek(current);
            if (tracked == null) {
                break;
            }
            if (tracked.location.handle().equals(current)) {
                return path.isEmpty() ? "/" : path.toString();
            }
            path.insert(0, "/" + tracked.location.name());
            current = tracked.location.handle();
        }
        return "..." + path;
    }

    private void noteMissedChange(FileHandle object, Exchange exchange) {
        Changeset changeset = changesets.get(object);
        boolean certain = exchange.succeeded() && !exchange.orderUnknown;
        if (changeset != null && exchange.call instanceof NfsCall.Write write) {
            int sent = write.data().readableBytes();
            boolean whole = exchange.result instanceof NfsResult.Write written && written.count() == sent;
            changeset.write(write.offset(), sent, certain && whole ? write.data() : null);
        } else if (changeset != null
                && exchange.call instanceof NfsCall.SetAttr set
                && (certain || set.attributes().size() == null)) {
            changeset.setAttributes(set.attributes().size());
        } else {
            markForCopy(object);
        }
    }
}
