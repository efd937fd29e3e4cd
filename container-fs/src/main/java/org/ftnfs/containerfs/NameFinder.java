package org.ftnfs.containerfs;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Directories.Entry;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Scan;
import org.jspecify.annotations.Nullable;

/**
 * Finds the names of live files in small steps. A descriptor knows its directory but not its name, so that directory is
 * searched. The finder remembers the latest names and unfinished searches, so that asking again costs little.
 */
@API(status = API.Status.INTERNAL)
public final class NameFinder {
    private static final int MAX_REMEMBERED = 4096;
    private static final int STEP_ENTRIES = 256;
    private static final int SAMPLE_ENTRIES = 8;

    /** A rename over an entry that a search has passed goes unseen, so a failed search is repeated now and then. */
    private static final int ASKS_BEFORE_RETRY = 30;

    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    record Link(long directory, byte[] name) {}

    /** A large directory is first searched where a file would be that was made there, or was moved there lately. */
    private enum Stage {
        BISECTING,
        NEAR,
        NEWEST,
        ALL,
        FAILED
    }

    private static final class Search {
        final long directory;
        Stage stage;
        int failedAsks;

        // The stage has yet to look at the cookies from the first of these up to the second.
        long low;
        long high;

        Search(Descriptor directory) {
            this.directory = directory.id();
            stage = directory.length > STEP_ENTRIES ? Stage.BISECTING : Stage.ALL;
            high = directory.nextCookieOrDevice;
        }

        void begin(Stage next, long firstCookie, long endCookie) {
            stage = next;
            low = Math.max(0, firstCookie);
            high = endCookie;
        }
    }

    private final Map<Long, Link> links = newCache();
    private final Map<Long, Search> searches = newCache();

    /** Gives a name that was found earlier, if the file still has it. */
    @Nullable
    Link known(Transaction tx, long file) throws CacheMiss {
        Link link = links.get(file);
        Descriptor directory = link == null ? null : tx.descriptorOrNull(link.directory());
        Entry entry = link == null || directory == null ? null : Directories.find(tx, directory, link.name());
        if (entry == null || entry.fileId() != file) {
            links.remove(file);
            return null;
        }
        searches.remove(file);
        return link;
    }

    /**
     * Searches a little further, and remembers the names of any wanted files that it passes. It gives false if the
     * file is not in its directory, as happens when its latest hard link was removed.
     */
    boolean search(Transaction tx, Descriptor file, Set<Long> wanted) throws CacheMiss {
        Descriptor directory = tx.descriptorOrNull(file.parent);
        if (directory == null || !directory.isDirectory()) {
            return false;
        }
        Search search = searches.get(file.id());
        if (search == null || search.directory != directory.id() || search.failedAsks > ASKS_BEFORE_RETRY) {
            search = new Search(directory);
            searches.put(file.id(), search);
        }
        if (search.stage == Stage.FAILED) {
            search.failedAsks++;
            return false;
        }
        advance(tx, search, directory, file.id(), wanted);
        if (links.containsKey(file.id())) {
            searches.remove(file.id());
        }
        return true;
    }

    private void advance(Transaction tx, Search search, Descriptor directory, long file, Set<Long> wanted)
            throws CacheMiss {
        if (search.stage == Stage.BISECTING) {
            bisect(tx, search, file);
            if (search.high - search.low <= STEP_ENTRIES / 2) {
                search.begin(Stage.NEAR, search.low - STEP_ENTRIES / 4, search.high + STEP_ENTRIES / 4);
            }
            return;
        }
        Key from = keyAt(search, search.low);
        Key to = keyAt(search, search.high);
        // A walk keeps a long listing from evicting the rows that clients use.
        boolean isLong = search.stage == Stage.ALL && directory.length > STEP_ENTRIES;
        Scan scan = isLong ? tx.walk(from, to, STEP_ENTRIES) : tx.scan(from, to, STEP_ENTRIES);
        note(scan, search, wanted);
        if (!scan.exhausted()) {
            search.low = scan.rows().get(scan.rows().size() - 1).getKey().suffixNumber() + 1;
        }
        if (scan.exhausted() || search.low >= search.high) {
            long end = directory.nextCookieOrDevice;
            switch (search.stage) {
                case NEAR -> search.begin(Stage.NEWEST, end - STEP_ENTRIES, end);
                case NEWEST -> search.begin(Stage.ALL, 0, end);
                default -> search.stage = Stage.FAILED;
            }
        }
    }

    /** Ids and cookies both rise as files are made. */
    private static void bisect(Transaction tx, Search search, long file) throws CacheMiss {
        long middle = (search.low + search.high) >>> 1;
        Scan sample = tx.scan(keyAt(search, middle), keyAt(search, search.high), SAMPLE_ENTRIES);
        long earlier = sample.rows().stream()
                .filter(row ->
                        EntryRows.fromCookie(row.getKey(), row.getValue()).fileId() <= file)
                .count();
        if (2 * earlier > sample.rows().size()) {
            search.low = middle;
        } else {
            search.high = middle;
        }
    }

    private void note(Scan scan, Search search, Set<Long> wanted) {
        for (Map.Entry<Key, byte[]> row : scan.rows()) {
            Entry entry = EntryRows.fromCookie(row.getKey(), row.getValue());
            if (wanted.contains(entry.fileId())) {
                links.putIfAbsent(entry.fileId(), new Link(search.directory, entry.name()));
            }
        }
    }

    private static Key keyAt(Search search, long cookie) {
        return EntryRows.cookieKey(search.directory, cookie);
    }

    private static <V> Map<Long, V> newCache() {
        return new LinkedHashMap<>(16, 0.75f, true) {
            private static final long serialVersionUID = 1;

            @Override
            protected boolean removeEldestEntry(Map.Entry<Long, V> eldest) {
                return size() > MAX_REMEMBERED;
            }
        };
    }
}
