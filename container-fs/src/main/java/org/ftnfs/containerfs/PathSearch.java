package org.ftnfs.containerfs;

import java.util.ArrayDeque;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.NameFinder.Link;
import org.ftnfs.containerfs.store.CacheMiss;

/**
 * Finds a path for each of some live files, in small steps that only read. The files take turns, so one in a huge
 * directory does not delay the others. The caller may stop at any step, and use what is known by then.
 */
@API(status = API.Status.INTERNAL)
public final class PathSearch {
    private static final int MAX_ANCESTORS = 8192;
    private static final int MAX_PATH_BYTES = 1024;

    /** The last names of a file's path, which begin at the root if it is whole. */
    public record Path(List<byte[]> names, boolean isWhole) {
        /** Leaves out the first names of a path that is too long to show. */
        public static Path of(List<byte[]> names) {
            int first = names.size();
            for (int bytes = 0; first > 0 && bytes < MAX_PATH_BYTES; ) {
                bytes += 1 + names.get(--first).length;
            }
            return new Path(List.copyOf(names.subList(first, names.size())), first == 0);
        }
    }

    private final NameFinder finder;
    private final Set<Long> wanted;
    private final int maxWanted;
    private final ArrayDeque<Long> unnamed;
    private final Map<Long, Link> links = new HashMap<>();
    private final Set<Long> removed = new HashSet<>();

    public PathSearch(NameFinder finder, Collection<Long> files) {
        this.finder = finder;
        wanted = new LinkedHashSet<>(files);
        wanted.remove(Superblock.ROOT_ID);
        maxWanted = wanted.size() + MAX_ANCESTORS;
        unnamed = new ArrayDeque<>(wanted);
    }

    /** Tells whether there is more to do. What it has noted before a miss stays true. */
    public boolean step(Transaction tx) throws CacheMiss {
        if (!unnamed.isEmpty()) {
            boolean goesOn = lookFor(tx, unnamed.element());
            Long file = unnamed.remove();
            if (goesOn) {
                unnamed.add(file);
            }
        }
        return !unnamed.isEmpty();
    }

    /** Tells whether the file was found to have no name any more. */
    public boolean isRemoved(long file) {
        return removed.contains(file);
    }

    public Path pathOf(long file) {
        ArrayDeque<byte[]> names = new ArrayDeque<>();
        long at = file;
        // The bound also ends a loop, which renames between two steps can make of the links.
        for (int bytes = 0; bytes < MAX_PATH_BYTES; ) {
            Link link = links.get(at);
            if (link == null) {
                break;
            }
            names.addFirst(link.name());
            bytes += 1 + link.name().length;
            at = link.directory();
        }
        return new Path(List.copyOf(names), at == Superblock.ROOT_ID);
    }

    private boolean lookFor(Transaction tx, long id) throws CacheMiss {
        Descriptor file = tx.descriptorOrNull(id);
        if (file == null || file.isOrphan()) {
            removed.add(id);
            return false;
        }
        Link link = finder.known(tx, id);
        if (link == null) {
            return finder.search(tx, file, wanted);
        }
        links.put(id, link);
        if (link.directory() != Superblock.ROOT_ID && wanted.size() < maxWanted && wanted.add(link.directory())) {
            unnamed.add(link.directory());
        }
        return false;
    }
}
