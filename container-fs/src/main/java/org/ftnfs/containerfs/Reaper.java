package org.ftnfs.containerfs;

import java.util.Map;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Effects;
import org.ftnfs.containerfs.store.Garbage;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.PageMap;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.containerfs.store.Store;

/**
 * Frees the pages that removals and cuts leave, a bounded number in each transaction.
 *
 * <p>A cut effect is one row to the cache, but whoever applies it must visit all of the file's extents, and a fill
 * merges small cuts into large ones. So with {@link Feature#REAPER} no cut effect is written. A short tail is punched
 * (turned into holes) at once, which counts as a row for each extent. A long one is recorded as {@link Garbage}, and
 * punched by later steps. What page maps leave is freed by the {@link MapCleaner}, whose steps run from here too.
 */
@API(status = API.Status.INTERNAL)
public final class Reaper {
    /** The rows stay in memory. A call that would pass one of these bounds waits for the reaper. */
    static final int MAX_FILES = 4096;

    static final int MAX_RANGES = 64;

    private Reaper() {}

    public static boolean hasWork(Store store) {
        return !store.resident(Key.Type.GARBAGE).isEmpty() || MapCleaner.hasWork(store);
    }

    /** Does a bounded part of the work, if there is any. */
    public static void step(Transaction tx) throws CacheMiss {
        step(tx, tx.store().spareBytes());
    }

    /** {@code spareBytes} is the room on both nodes' disks. Nothing that frees space depends on it. */
    public static void step(Transaction tx, long spareBytes) throws CacheMiss {
        Map<Key, byte[]> rows = tx.resident(Key.Type.GARBAGE);
        // The two kinds of work take turns, in an order that no rhythm of other transactions can match.
        boolean isCleanersTurn = rows.isEmpty() || Long.bitCount(tx.position().sequence()) % 2 == 0;
        if (isCleanersTurn && MapCleaner.hasWork(tx.store())) {
            MapCleaner.step(tx, spareBytes);
            return;
        }
        if (rows.isEmpty()) {
            return;
        }
        long file = nextFile(rows);
        Garbage garbage = garbageOf(tx, file);
        if (garbage.isCounting() && garbage.ranges().size() < MAX_RANGES) {
            save(tx, file, count(tx, file, garbage));
            return;
        }
        PageRange range = garbage.ranges().get(0);
        PageMap map = tx.pagesOf(file).map(range);
        map.stored().forEach(run -> Effects.punch(tx.effects(0), file, run));
        save(tx, file, garbage.without(new PageRange(range.first(), map.end())));
    }

    /** Has the call wait if removing a name of this file would leave the reaper more files than it may have. */
    static void requireRoomToRemove(Transaction tx, Descriptor file) throws CacheMiss {
        if (file.links == 1) {
            requireRoomToDrop(tx, file);
        }
    }

    /** Has the call wait if dropping this file's data would leave the reaper more files than it may have. */
    static void requireRoomToDrop(Transaction tx, Descriptor file) throws CacheMiss {
        if (file.allocatedPages > 0 && !SharedData.isMapped(file) && FileData.pagesFor(file.length) > tx.reapPages()) {
            requireRow(tx, garbageOf(tx, file.id()));
        }
    }

    static Garbage garbageOf(Transaction tx, long file) {
        return Garbage.decode(tx.getResident(Garbage.keyOf(file)));
    }

    /** Drops the data of a file that is removed or gets other data. Call {@link Transaction#beforeDataChange} first. */
    static void dropData(Transaction tx, Descriptor file) throws CacheMiss {
        if (file.allocatedPages == 0 && !SharedData.isMapped(file)) {
            return;
        }
        Garbage garbage = garbageOf(tx, file.id());
        Garbage next = garbage.notCounting();
        if (SharedData.isMapped(file)) {
            SharedData.release(tx, file);
        } else {
            next = drop(tx, file, next, 0);
        }
        if (!next.equals(garbage)) {
            save(tx, file.id(), next);
        }
    }

    /** Drops the pages from {@code keptPages} on, and counts the rest. The file must reach beyond the kept pages. */
    static void cut(Transaction tx, Descriptor file, long keptPages) throws CacheMiss {
        Garbage garbage = garbageOf(tx, file.id());
        Garbage next = countKept(tx, file, garbage, keptPages);
        if (SharedData.isMapped(file)) {
            SharedData.punch(tx, file, new PageRange(keptPages, NodeId.END));
        } else {
            next = drop(tx, file, Feature.REAPER.isEnabled(tx) ? next : garbage, keptPages);
        }
        replace(tx, file.id(), garbage, next);
    }

    /** Turns pages within the file into holes, and counts the rest. */
    static void punch(Transaction tx, Descriptor file, PageRange range) throws CacheMiss {
        Garbage garbage = garbageOf(tx, file.id());
        Garbage next = countWithout(tx, file, garbage, range);
        if (SharedData.isMapped(file)) {
            SharedData.punch(tx, file, range);
        } else if (range.pages() <= tx.reapPages()) {
            Effects.punch(tx.effects(0), file.id(), range);
        } else {
            next = next.with(range);
        }
        replace(tx, file.id(), garbage, next);
    }

    /** Saves a call's change to a file's garbage, or has the call wait if that would pass a bound. */
    static void replace(Transaction tx, long file, Garbage old, Garbage next) throws CacheMiss {
        if (next.equals(old)) {
            return;
        }
        // The reaper cannot free the ranges that this transaction made, so waiting helps only if others are stored.
        if (next.ranges().size() > MAX_RANGES && hasStoredRanges(tx.store(), file)) {
            throw tx.waitForReaper();
        }
        requireRow(tx, old);
        save(tx, file, next);
    }

    private static boolean hasStoredRanges(Store store, long file) {
        return !Garbage.decode(store.resident(Key.Type.GARBAGE).get(Garbage.keyOf(file)))
                .ranges()
                .isEmpty();
    }

    private static void requireRow(Transaction tx, Garbage old) throws CacheMiss {
        if (old.isEmpty() && tx.resident(Key.Type.GARBAGE).size() >= MAX_FILES) {
            throw tx.waitForReaper();
        }
    }

    private static Garbage drop(Transaction tx, Descriptor file, Garbage garbage, long firstPage) {
        PageRange tail = new PageRange(firstPage, FileData.pagesFor(file.length));
        if (!Feature.REAPER.isEnabled(tx)) {
            Effects.cut(tx.effects(0), file.id(), firstPage);
        } else if (tail.pages() <= tx.reapPages()) {
            Effects.punch(tx.effects(0), file.id(), tail);
        } else {
            return garbage.withTail(tail);
        }
        return garbage;
    }

    /** Counts whichever side of the cut has few pages. If neither has, it leaves an upper bound and starts a count. */
    private static Garbage countKept(Transaction tx, Descriptor file, Garbage garbage, long keptPages)
            throws CacheMiss {
        long oldPages = FileData.pagesFor(file.length);
        if (keptPages == 0 || (file.allocatedPages == oldPages && !garbage.isCounting())) {
            file.allocatedPages = keptPages;
            return garbage.notCounting();
        }
        long atMost = file.allocatedPages;
        if (keptPages > tx.reapPages() && !garbage.isCounting()) {
            PageMap tail = DataRanges.lookUp(tx, file, new PageRange(keptPages, oldPages));
            atMost -= tail.pages();
            if (tail.end() == oldPages) {
                file.allocatedPages = Math.min(atMost, keptPages);
                return garbage;
            }
        }
        PageMap head = DataRanges.lookUp(tx, file, new PageRange(0, keptPages));
        long pages = head.pages();
        file.allocatedPages = head.end() == keptPages ? pages : Math.min(atMost, keptPages);
        return head.end() == keptPages ? garbage.notCounting() : garbage.counted(head.end(), pages);
    }

    /** Takes the range's pages from the count. If they are too many to look at, a new count starts. */
    static Garbage countWithout(Transaction tx, Descriptor file, Garbage garbage, PageRange range) throws CacheMiss {
        long others = FileData.pagesFor(file.length) - range.pages();
        if (others == 0 || (file.allocatedPages == others + range.pages() && !garbage.isCounting())) {
            file.allocatedPages = others;
            return garbage.notCounting();
        }
        PageMap gone = DataRanges.lookUp(tx, file, range);
        file.allocatedPages = Math.min(others, file.allocatedPages - gone.pages());
        if (file.allocatedPages == 0) {
            return garbage.notCounting();
        }
        if (gone.end() < range.end()) {
            return garbage.counted(0, 0);
        }
        long counted = gone.pagesIn(new PageRange(0, garbage.countedUpTo()));
        return garbage.counted(garbage.countedUpTo(), garbage.countedPages() - counted);
    }

    private static Garbage count(Transaction tx, long id, Garbage garbage) throws CacheMiss {
        Descriptor file;
        try {
            file = tx.descriptor(id);
        } catch (FsException removed) {
            return garbage.notCounting();
        }
        long end = FileData.pagesFor(file.length);
        long pages = garbage.countedPages();
        if (garbage.countedUpTo() < end) {
            PageMap map = DataRanges.lookUp(tx, file, new PageRange(garbage.countedUpTo(), end));
            pages += map.pages();
            if (map.end() < end) {
                return garbage.counted(map.end(), pages);
            }
        }
        file.allocatedPages = pages;
        tx.save(file);
        return garbage.notCounting();
    }

    /** The file with the most ranges goes first, because its writers may be waiting. */
    private static long nextFile(Map<Key, byte[]> rows) {
        long best = Long.MAX_VALUE;
        int bestBytes = 0;
        for (Map.Entry<Key, byte[]> row : rows.entrySet()) {
            int bytes = row.getValue().length;
            if (bytes > bestBytes || (bytes == bestBytes && row.getKey().number() < best)) {
                best = row.getKey().number();
                bestBytes = bytes;
            }
        }
        return best;
    }

    private static void save(Transaction tx, long file, Garbage garbage) {
        if (garbage.isEmpty()) {
            tx.delete(Garbage.keyOf(file));
        } else {
            tx.put(Garbage.keyOf(file), garbage.encode());
        }
    }
}
