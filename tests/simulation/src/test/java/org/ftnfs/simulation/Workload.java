package org.ftnfs.simulation;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.simulation.Operation.Entry;
import org.ftnfs.simulation.Operation.Kind;

/**
 * Clients that contend for a few names, files and directories. Each also has a file of its own for unstable writes,
 * because NFS allows another reader to see those come and go.
 */
final class Workload {
    /** Counts the successful renames whose two names lie in different directories. */
    static final String MOVED = "RENAME got OK across directories";

    /** Counts the directories whose ".." has changed since it was last looked up. */
    static final String REPARENTED = "a directory was seen under a new parent";

    private static final List<String> FILE_NAMES = List.of("p", "q", "r", "s", "t", "u");
    private static final List<String> DIRECTORY_NAMES = List.of("d", "e", "f");
    private static final List<Kind> READS = List.of(Kind.LOOKUP, Kind.LIST, Kind.READ);
    private static final List<Kind> FILE_MIX = List.of(
            Kind.CREATE,
            Kind.CREATE,
            Kind.REMOVE,
            Kind.RENAME,
            Kind.LINK,
            Kind.LOOKUP,
            Kind.LOOKUP,
            Kind.LIST,
            Kind.GETATTR,
            Kind.READ,
            Kind.READ,
            Kind.READ,
            Kind.READ,
            Kind.WRITE,
            Kind.WRITE,
            Kind.WRITE,
            Kind.WRITE,
            Kind.WRITE,
            Kind.RESIZE,
            Kind.SET_ACL,
            Kind.GET_ACL,
            Kind.UNSTABLE_WRITE,
            Kind.UNSTABLE_WRITE);
    private static final List<Kind> TREE_MIX = List.of(
            Kind.MKDIR,
            Kind.MKDIR,
            Kind.RMDIR,
            Kind.RENAME,
            Kind.RENAME,
            Kind.LOOKUP,
            Kind.LOOKUP,
            Kind.GETATTR,
            Kind.SYMLINK,
            Kind.READLINK);

    private final World world;
    private final Clients clients;
    private final List<String> names = new ArrayList<>(FILE_NAMES);
    private final Recent files = new Recent(5);
    private final Recent symlinks = new Recent(2);
    private final Recent directories = new Recent(3);
    private final Map<Integer, Integer> parents = new HashMap<>();
    private final int fileCells;
    private final boolean mostlyStreams;

    /** The share of operations that shape the tree. Some runs stay in one directory, where contention is highest. */
    private final double treeShare;

    /** Names the directory that was last made or moved. It is the likeliest to be empty, and to be free to move. */
    private Entry youngest = new Entry(Operation.ROOT, DIRECTORY_NAMES.get(0));

    private boolean stopped;

    boolean avoidsUnstableWrites;

    Workload(World world, Clients clients) {
        this.world = world;
        this.clients = clients;
        names.addAll(DIRECTORY_NAMES);
        fileCells = (int) world.between(4, 120);
        mostlyStreams = world.chance(0.2);
        treeShare = world.chance(0.25) ? 0 : world.between(5, 50) / 100.0;
    }

    /** Returns every name that an operation can make. */
    List<String> names() {
        return names;
    }

    void add(Client client) {
        String ownName = "own" + names.size();
        names.add(ownName);
        new Actor(client, ownName, world.chance(0.2), world.between(30 * World.MILLIS, 200 * World.MILLIS)).poll();
    }

    void stop() {
        stopped = true;
    }

    boolean isStopped() {
        return stopped;
    }

    /** Returns the shared files that were seen last. */
    List<Integer> files() {
        return files.ids;
    }

    private <T> T pick(List<T> choices) {
        return world.pick(choices);
    }

    int someDirectory() {
        return directories.ids.isEmpty() || world.chance(0.4) ? Operation.ROOT : pick(directories.ids);
    }

    /** Now and then it takes a name of the other sort, so that files and directories meet under one name. */
    private Entry someEntry(boolean forDirectory) {
        boolean otherSort = treeShare > 0 && world.chance(0.05);
        return new Entry(someDirectory(), pick(forDirectory != otherSort ? DIRECTORY_NAMES : FILE_NAMES));
    }

    private Entry likelyDirectory() {
        return world.chance(0.6) ? youngest : someEntry(true);
    }

    private Operation rename(Entry from, Entry to) {
        return clients.operation(Kind.RENAME, from, to, Operation.ROOT, 0, 0);
    }

    private Operation onSharedFile(Kind kind, int cell, int cells) {
        return switch (kind) {
            case CREATE, REMOVE, LOOKUP -> clients.onEntry(kind, someEntry(false));
            case RENAME -> rename(someEntry(false), someEntry(false));
            case LIST -> clients.onObject(kind, someDirectory());
            default -> {
                Recent from = kind == Kind.LINK && !symlinks.ids.isEmpty() && world.chance(0.2) ? symlinks : files;
                if (from.ids.isEmpty()) {
                    yield clients.onEntry(Kind.LOOKUP, someEntry(false));
                }
                Entry entry = kind == Kind.LINK ? someEntry(false) : Entry.NONE;
                yield clients.operation(kind, entry, Entry.NONE, pick(from.ids), cell, cells);
            }
        };
    }

    private Operation onTree(Kind kind) {
        return switch (kind) {
            case RENAME -> rename(likelyDirectory(), someEntry(true));
            case RMDIR -> clients.onEntry(kind, likelyDirectory());
            case GETATTR -> clients.onObject(kind, someDirectory());
            case SYMLINK -> clients.onEntry(kind, someEntry(false));
            case READLINK -> symlinks.ids.isEmpty() ? onTree(Kind.SYMLINK) : clients.onObject(kind, pick(symlinks.ids));
            case LOOKUP ->
                clients.onEntry(
                        kind,
                        directories.ids.isEmpty() || world.chance(0.5)
                                ? someEntry(true)
                                : new Entry(pick(directories.ids), ".."));
            default -> clients.onEntry(kind, someEntry(true));
        };
    }

    private void learnShared(Operation op, Answer answer) {
        if (answer.status() == NfsStatus.STALE) {
            // The reply does not say which handle was stale. A later LOOKUP brings back a live one.
            List<Integer> used =
                    List.of(op.object(), op.entry().directory(), op.newEntry().directory());
            List.of(files, symlinks, directories).forEach(recent -> recent.ids.removeAll(used));
        } else if (answer.isOk()) {
            switch (op.kind()) {
                case CREATE -> files.add(op.id());
                case MKDIR -> {
                    directories.add(op.id());
                    youngest = op.entry();
                }
                case SYMLINK -> symlinks.add(op.id());
                case LOOKUP -> learnLookup(op.entry(), answer.stat());
                case RENAME -> learnRename(op);
                default -> {
                    // The others show no new object.
                }
            }
        }
    }

    private void learnLookup(Entry entry, Answer.Stat found) {
        switch (found.type()) {
            case DIRECTORY -> directories.add(found.id());
            case SYMLINK -> symlinks.add(found.id());
            default -> files.add(found.id());
        }
        if (entry.name().equals("..")) {
            Integer before = parents.put(entry.directory(), found.id());
            if (before != null && before != found.id()) {
                world.count(REPARENTED);
            }
        }
    }

    private void learnRename(Operation op) {
        youngest = op.entry().equals(youngest) ? op.newEntry() : youngest;
        if (op.entry().directory() != op.newEntry().directory()) {
            world.count(MOVED);
        }
    }

    /** The last few objects of one type that any client has seen, apart from the root. */
    private static final class Recent {
        final List<Integer> ids = new ArrayList<>();
        private final int capacity;

        Recent(int capacity) {
            this.capacity = capacity;
        }

        void add(int id) {
            if (id != Operation.ROOT && !ids.contains(id)) {
                ids.add(id);
                ids.subList(0, Math.max(0, ids.size() - capacity)).clear();
            }
        }
    }

    /** Keeps one client busy. */
    private final class Actor {
        private static final int NO_FILE = -1;

        private final Client client;
        private final String ownName;

        /** A client that only reads is never held up at a deposed primary, and so can catch a stale answer there. */
        private final boolean onlyReads;

        private final long longestPause;
        private int ownFile = NO_FILE;

        Actor(Client client, String ownName, boolean onlyReads, long longestPause) {
            this.client = client;
            this.ownName = ownName;
            this.onlyReads = onlyReads;
            this.longestPause = longestPause;
        }

        void poll() {
            if (stopped) {
                return;
            }
            if (!client.isBusy()) {
                Operation op = next();
                client.perform(op, answer -> learn(op, answer));
            }
            world.after(world.between(World.MILLIS, longestPause), this::poll);
        }

        private Operation next() {
            int cell = world.random.nextInt(fileCells);
            int cells = 1 + world.random.nextInt(Operation.MAX_CELLS);
            if (onlyReads) {
                return onSharedFile(pick(READS), cell, cells);
            } else if (mostlyStreams && world.chance(0.85)) {
                return onOwnFile(cell, cells);
            } else if (world.chance(treeShare)) {
                return onTree(pick(TREE_MIX));
            }
            Kind kind = pick(FILE_MIX);
            return kind == Kind.UNSTABLE_WRITE ? onOwnFile(cell, cells) : onSharedFile(kind, cell, cells);
        }

        private Operation onOwnFile(int cell, int cells) {
            if (ownFile == NO_FILE) {
                return clients.onName(world.chance(0.5) ? Kind.CREATE : Kind.LOOKUP, ownName);
            }
            // After a flipped bit a repeated write could fail for good, with its first attempt in doubt.
            boolean writes = world.chance(0.7) && !clients.bitsWereFlipped && !avoidsUnstableWrites;
            return clients.onFile(writes ? Kind.UNSTABLE_WRITE : Kind.READ, ownFile, cell, cells);
        }

        private void learn(Operation op, Answer answer) {
            if (op.object() == ownFile) {
                ownFile = answer.status() == NfsStatus.STALE ? NO_FILE : ownFile;
            } else if (!op.entry().name().equals(ownName)) {
                learnShared(op, answer);
            } else if (answer.isOk()) {
                ownFile = op.kind() == Kind.CREATE ? op.id() : answer.stat().id();
            }
        }
    }
}
