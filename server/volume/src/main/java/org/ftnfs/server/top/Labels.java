package org.ftnfs.server.top;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.NameFinder;
import org.ftnfs.containerfs.PathSearch;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.containerfs.SnapshotPaths;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.server.monitor.Activity;
import org.ftnfs.server.names.OwnerNames;
import org.ftnfs.server.volume.Term;
import org.ftnfs.text.PathText;
import org.jspecify.annotations.Nullable;

/**
 * Finds paths for files and names for users, as text that is safe to print. Each future gives what was found in time,
 * so a slow disk or name service leaves gaps in an answer but does not hold it up.
 */
@API(status = API.Status.INTERNAL)
public final class Labels {
    /** No path looks like this, since a path starts with a slash. */
    public static final String REMOVED = "(removed)";

    private static final byte[] GAP = "...".getBytes(UTF_8);
    private static final byte[] SNAPSHOT_DIRECTORY = ".snapshot".getBytes(UTF_8);

    private Labels() {}

    public static CompletableFuture<Map<Long, String>> ofFiles(Term term, Collection<Long> files, Duration patience) {
        PathSearch search = new PathSearch(term.store().attachment(NameFinder.class, store -> new NameFinder()), files);
        return term.reads().run(search::step, patience).thenApply(inTime -> {
            Map<Long, String> paths = new HashMap<>();
            for (long file : files) {
                paths.computeIfAbsent(file, same -> search.isRemoved(file) ? REMOVED : textOf(search.pathOf(file)));
            }
            return paths;
        });
    }

    /** Each path is the one that leads through the {@code .snapshot} of the volume's root. */
    static CompletableFuture<Map<Activity.Key, String>> ofSnapshotFiles(
            Term term, Collection<Activity.Key> files, Duration patience) {
        Map<Activity.Key, String> paths = new HashMap<>();
        ArrayDeque<Activity.Key> left = new ArrayDeque<>(files);
        return term.reads()
                .run(
                        tx -> {
                            if (!left.isEmpty()) {
                                String path = pathInSnapshot(tx, left.element());
                                paths.put(left.remove(), path);
                            }
                            return !left.isEmpty();
                        },
                        patience)
                .thenApply(inTime -> paths);
    }

    /** The names are those that the node's own name service gives. */
    static CompletableFuture<Map<Long, String>> ofUsers(Term term, Collection<Long> uids, Duration patience) {
        Map<Long, String> names = new HashMap<>();
        return term.reads()
                .run(
                        tx -> {
                            findUsers(term.access().policy().accounts().owners(), uids, names);
                            return false;
                        },
                        patience)
                .thenApply(inTime -> names);
    }

    /** It asks for all names before it waits, so that the lookups run side by side. */
    private static void findUsers(OwnerNames owners, Collection<Long> uids, Map<Long, String> names) throws CacheMiss {
        CacheMiss wait = null;
        for (long uid : uids) {
            try {
                owners.nameOf(OwnerNames.Kind.USER, (int) uid)
                        .ifPresent(name -> names.put(uid, name.toString().replaceFirst("@[^@]*$", "")));
            } catch (CacheMiss miss) {
                wait = miss;
            }
        }
        if (wait != null) {
            throw wait;
        }
    }

    private static String pathInSnapshot(Transaction tx, Activity.Key file) throws CacheMiss {
        Snapshot snapshot = Snapshots.find(tx, String.valueOf(file.name()));
        if (snapshot == null) {
            return REMOVED;
        }
        List<byte[]> found = SnapshotPaths.find(tx.asOf(snapshot), file.number());
        List<byte[]> names =
                new ArrayList<>(List.of(SNAPSHOT_DIRECTORY, snapshot.name().getBytes(UTF_8)));
        names.addAll(found == null ? List.of(GAP) : withGap(PathSearch.Path.of(found)));
        return PathText.show(names, UTF_8);
    }

    private static @Nullable String textOf(PathSearch.Path path) {
        return path.isWhole() || !path.names().isEmpty() ? PathText.show(withGap(path), UTF_8) : null;
    }

    private static List<byte[]> withGap(PathSearch.Path path) {
        List<byte[]> names = new ArrayList<>(path.isWhole() ? List.of() : List.of(GAP));
        names.addAll(path.names());
        return names;
    }
}
