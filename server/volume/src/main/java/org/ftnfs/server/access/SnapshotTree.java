package org.ftnfs.server.access;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.Directories.Entry;
import org.ftnfs.containerfs.Directories.Listing;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.Names;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.containerfs.SnapshotDirectory;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Store;
import org.jspecify.annotations.Nullable;

/**
 * The directories named {@code .snapshot}. Each has an entry for every snapshot in which its directory existed within
 * the caller's export. So a directory that was moved into an export does not show what it held elsewhere.
 */
final class SnapshotTree {
    private static final byte[] NAME = ".snapshot".getBytes(US_ASCII);
    private static final long DOT_COOKIE = 1;
    private static final long DOT_DOT_COOKIE = 2;
    private static final int MAX_EXAMINED = 256;
    private static final int MAX_READS_AT_ONCE = 32;
    private static final int MAX_BOOKMARKS = 256;
    private static final int MAX_CLIMB = 2048;

    private record Search(long exportRoot, long directory, long afterCookie) {}

    private final Store store;
    private final SnapshotDirectory attributes = new SnapshotDirectory();
    /** A listing that had to wait before its first entry goes on after this cookie, and does not start again. */
    private final Map<Search, Long> bookmarks = new LinkedHashMap<>();

    SnapshotTree(Store store) {
        this.store = store;
    }

    /** Tells whether a name that its directory lacks leads to the snapshots. */
    static boolean isEntrance(Transaction tx, byte[] name) {
        return Arrays.equals(name, NAME) && Feature.SNAPSHOTS.isEnabled(tx);
    }

    /** Reads the file that a handle names. */
    Admission admit(Caller caller, Place place, long fileId) throws CacheMiss, FsException {
        if (place.isSnapshotDirectory()) {
            return directoryOf(caller, caller.shown().descriptor(place.top()));
        }
        Snapshot snapshot = Snapshots.find(caller.tx(), place.snapshot());
        if (snapshot == null || !place.equals(Place.within(snapshot, place.top()))) {
            throw new FsException(Reason.NO_SUCH_FILE);
        }
        Transaction view = caller.tx().asOf(snapshot);
        return new Admission(caller, view, place, view.descriptor(fileId));
    }

    Admission directoryOf(Caller caller, Descriptor directory) {
        return new Admission(
                caller,
                caller.shown(),
                Place.ofSnapshotDirectory(directory.id()),
                attributes.describe(caller.tx(), directory));
    }

    Admission lookup(Caller caller, Admission snapshots, byte[] name) throws CacheMiss, FsException {
        long directory = snapshots.file().id();
        FsException.require(snapshots.rights().execute(), Reason.ACCESS_DENIED);
        FsException.require(name.length <= Names.MAX_BYTES, Reason.NAME_TOO_LONG);
        if (Names.isDot(name)) {
            return snapshots;
        }
        if (Names.isDotDot(name)) {
            return new Admission(caller, caller.shown().descriptor(directory));
        }
        Snapshot snapshot = Snapshots.find(caller.tx(), new String(name, UTF_8));
        Admission found =
                snapshot == null || snapshot.origin().isInternal() ? null : enter(caller, snapshot, directory);
        if (found == null) {
            throw new FsException(Reason.NO_SUCH_NAME);
        }
        return found;
    }

    /** A snapshot's cookie comes from its sequence, so it is the same on both nodes, whatever is deleted. */
    Listing list(Caller caller, Admission snapshots, long afterCookie, int limit) throws CacheMiss, FsException {
        FsException.require(snapshots.rights().read(), Reason.ACCESS_DENIED);
        FsException.require(afterCookie >= 0, Reason.BAD_COOKIE);
        long directory = snapshots.file().id();
        List<Entry> entries = new ArrayList<>();
        if (afterCookie < DOT_COOKIE) {
            entries.add(new Entry(new byte[] {'.'}, snapshots.number(), DOT_COOKIE));
        }
        if (afterCookie < DOT_DOT_COOKIE) {
            entries.add(new Entry(new byte[] {'.', '.'}, directory, DOT_DOT_COOKIE));
        }
        Search search = new Search(caller.exportRoot(), directory, afterCookie);
        long reached = Math.max(afterCookie, bookmarks.getOrDefault(search, 0L));
        List<Snapshot> rest = after(attributes.snapshots(caller.tx()), reached);
        int most = entries.size() + limit;
        int examined = 0;
        CacheMiss wait = null;
        try {
            for (; examined < Math.min(rest.size(), MAX_EXAMINED) && entries.size() < most; examined++) {
                Snapshot snapshot = rest.get(examined);
                Admission found = enter(caller, snapshot, directory);
                if (found != null) {
                    entries.add(new Entry(snapshot.name().getBytes(UTF_8), found.number(), cookieOf(snapshot)));
                }
                reached = cookieOf(snapshot);
            }
        } catch (CacheMiss miss) {
            wait = miss;
            readAhead(caller, rest.subList(examined + 1, rest.size()), directory);
        }
        if (entries.isEmpty() && examined < rest.size()) {
            remember(search, reached);
            throw wait != null ? wait : store.nextTick();
        }
        bookmarks.remove(search);
        return new Listing(entries, examined == rest.size());
    }

    /**
     * Tells whether the caller could have searched every directory from the export's root to above this one, when the
     * snapshot was taken. Without that, {@code .snapshot} would be a way around a parent that has since been opened.
     */
    static boolean wasReachable(Caller caller, Transaction view, Descriptor directory) throws CacheMiss, FsException {
        Descriptor step = directory;
        for (int climbed = 0; step.id() != caller.exportRoot() && caller.user().uid() != 0; climbed++) {
            step = view.descriptor(step.parent());
            if (climbed == MAX_CLIMB
                    || !caller.fs().rights(view, caller.user(), step.id(), true).execute()) {
                return false;
            }
        }
        return true;
    }

    private static @Nullable Admission enter(Caller caller, Snapshot snapshot, long directoryId) throws CacheMiss {
        Transaction view = caller.tx().asOf(snapshot);
        try {
            Descriptor directory = view.descriptor(directoryId);
            return directory.isDirectory() && Directories.isWithin(view, directory, caller.exportRoot())
                    ? new Admission(caller, view, Place.within(snapshot, directoryId), directory)
                    : null;
        } catch (FsException absentOrTooDeep) {
            return null;
        }
    }

    private static void readAhead(Caller caller, List<Snapshot> snapshots, long directory) {
        for (Snapshot snapshot : snapshots.subList(0, Math.min(snapshots.size(), MAX_READS_AT_ONCE))) {
            try {
                enter(caller, snapshot, directory);
            } catch (CacheMiss reading) {
                // The listing's next run finds the answer.
            }
        }
    }

    private void remember(Search search, long cookie) {
        bookmarks.put(search, cookie);
        if (bookmarks.size() > MAX_BOOKMARKS) {
            bookmarks.remove(bookmarks.keySet().iterator().next());
        }
    }

    private static List<Snapshot> after(List<Snapshot> oldestFirst, long cookie) {
        int first = 0;
        while (first < oldestFirst.size() && cookieOf(oldestFirst.get(first)) <= cookie) {
            first++;
        }
        return oldestFirst.subList(first, oldestFirst.size());
    }

    private static long cookieOf(Snapshot snapshot) {
        return Directories.FIRST_COOKIE + snapshot.sequence();
    }
}
