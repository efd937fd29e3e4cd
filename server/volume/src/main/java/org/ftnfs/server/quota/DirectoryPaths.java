package org.ftnfs.server.quota;

import java.util.ArrayDeque;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.xdr.Bytes;

/**
 * Finds the paths of many directories in small steps. A directory knows its parent but not its name, so each parent is
 * listed, once for all of its children. A directory that is moved meanwhile may get no path.
 */
final class DirectoryPaths {
    private static final int ROWS_PER_STEP = 512;
    private static final int MAX_STEPS = 20_000;
    private static final int MAX_ANCESTORS = 50_000;
    private static final int MAX_PATH_CHARS = 1024;

    private final ArrayDeque<Long> withoutParent;
    private final Map<Long, Long> parents = new HashMap<>();
    private final TreeMap<Long, Set<Long>> unnamedByParent = new TreeMap<>();
    private final Map<Long, String> names = new HashMap<>();
    private long cookie;
    private int steps;

    DirectoryPaths(Collection<Long> directories) {
        withoutParent = new ArrayDeque<>(directories);
    }

    /** Tells whether there is more to do. What it has noted before a miss stays true. */
    boolean step(Transaction tx) throws CacheMiss {
        if (!withoutParent.isEmpty()) {
            for (int i = 0; i < ROWS_PER_STEP && !withoutParent.isEmpty(); i++) {
                climb(tx, withoutParent.element());
                withoutParent.remove();
            }
        } else if (!unnamedByParent.isEmpty()) {
            Map.Entry<Long, Set<Long>> next = unnamedByParent.firstEntry();
            if (!list(tx, next.getKey(), next.getValue())) {
                unnamedByParent.remove(next.getKey());
                cookie = 0;
            }
        }
        return ++steps < MAX_STEPS && !(withoutParent.isEmpty() && unnamedByParent.isEmpty());
    }

    /** Gives an empty string if the path was not found, or is very long. */
    String of(long directory) {
        StringBuilder path = new StringBuilder();
        for (long step = directory; step != Superblock.ROOT_ID; step = parents.getOrDefault(step, step)) {
            String name = names.get(step);
            if (name == null || path.insert(0, "/" + name).length() > MAX_PATH_CHARS) {
                return "";
            }
        }
        return path.isEmpty() ? "/" : path.toString();
    }

    private void climb(Transaction tx, long directory) throws CacheMiss {
        if (directory == Superblock.ROOT_ID || parents.containsKey(directory) || parents.size() >= MAX_ANCESTORS) {
            return;
        }
        try {
            long parent = tx.descriptor(directory).parent();
            parents.put(directory, parent);
            unnamedByParent.computeIfAbsent(parent, unused -> new HashSet<>()).add(directory);
            withoutParent.add(parent);
        } catch (FsException removed) {
            // It stays without a name.
        }
    }

    /** Tells whether the listing must go on. */
    private boolean list(Transaction tx, long parentId, Set<Long> unnamed) throws CacheMiss {
        Descriptor parent;
        try {
            parent = tx.descriptor(parentId);
        } catch (FsException removed) {
            return false;
        }
        Directories.Listing listing = Directories.list(tx, parent, cookie, ROWS_PER_STEP);
        for (Directories.Entry entry : listing.entries()) {
            cookie = entry.cookie();
            if (unnamed.remove(entry.fileId())) {
                names.put(entry.fileId(), Bytes.wrap(entry.name()).toString());
            }
        }
        return !listing.atEnd() && !unnamed.isEmpty();
    }
}
