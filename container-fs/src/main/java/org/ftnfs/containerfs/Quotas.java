package org.ftnfs.containerfs;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.Store;
import org.jspecify.annotations.Nullable;

/**
 * Sets, clears and reads the limits on users, groups and directory trees. Only what has a limit is counted, so a volume
 * without quotas pays nothing. {@link Charges} keeps the sums, and {@link #step} catches up on existing files.
 */
@API(status = API.Status.INTERNAL)
public final class Quotas {
    /** The rows stay in memory. */
    public static final int MAX_QUOTAS = 50_000;

    private static final int MAX_STEP_ROWS = 128;

    /** A quota cannot be set. The message is one line for the operator. */
    public static final class Refused extends Exception {
        private static final long serialVersionUID = 1;

        private Refused(String message) {
            super(message, null, false, false);
        }
    }

    private Quotas() {}

    public static @Nullable Quota find(Transaction tx, QuotaId id) {
        tx.seeEverything();
        QuotaRow row = QuotaRow.read(tx, id);
        return row == null ? null : row.toQuota(id, QuotaProgress.read(tx));
    }

    /** Lists all quotas in the order of their ids. */
    public static List<Quota> list(Store store) {
        List<Quota> all = new ArrayList<>();
        forEach(store, all::add);
        all.sort(Comparator.comparing(Quota::id));
        return all;
    }

    /** Visits all quotas in no particular order. */
    public static void forEach(Store store, Consumer<Quota> visitor) {
        QuotaProgress progress = progressOf(store);
        store.resident(Key.Type.QUOTA)
                .forEach((key, value) -> visitor.accept(QuotaRow.decode(value).toQuota(QuotaId.of(key), progress)));
    }

    /** Sets a quota or changes its limits. What is used already may exceed them. */
    public static void set(Transaction tx, QuotaId id, Usage limit) throws CacheMiss, Refused {
        if (!Feature.QUOTAS.isEnabled(tx)) {
            throw new Refused("this volume's format has no quotas; run 'ftnfs upgrade' first");
        }
        if (QuotaRow.read(tx, id) != null) {
            put(tx, id, limit);
            return;
        }
        if (tx.resident(Key.Type.QUOTA).size() >= MAX_QUOTAS) {
            throw new Refused("a volume has at most " + MAX_QUOTAS + " quotas; clear one first");
        }
        Descriptor root = rootOf(tx, id);
        if (root == null && id.kind() == QuotaId.Kind.DIRECTORY) {
            throw new Refused("file " + id.number() + " is no directory");
        }
        put(tx, id, limit);
        if (root != null) {
            QuotaTrees.retag(tx, root);
        }
    }

    /** Removes a quota, and tells whether there was one. A tree's files then go to the quota above it, if any. */
    public static boolean clear(Transaction tx, QuotaId id) throws CacheMiss {
        if (find(tx, id) == null) {
            return false;
        }
        Descriptor root = rootOf(tx, id);
        remove(tx, id);
        if (root != null) {
            QuotaTrees.retag(tx, root);
            QuotaTrees.findStrays(tx);
        }
        return true;
    }

    /** Sets a quota that comes from another volume along with its files. It reads none of them. */
    public static void put(Transaction tx, QuotaId id, Usage limit) {
        if (limit.bytes() < 0 || limit.files() < 0) {
            throw new IllegalArgumentException("a negative limit");
        }
        QuotaRow old = QuotaRow.read(tx, id);
        if (old == null) {
            QuotaProgress progress = QuotaProgress.read(tx);
            new QuotaRow(limit, Usage.ZERO, progress.cursor()).write(tx, id);
            progress.withEnd(progress.cursor().nextLap()).write(tx);
        } else if (!old.limit().equals(limit)) {
            new QuotaRow(limit, old.used(), old.start()).write(tx, id);
        }
    }

    /** Removes a quota if it is there, and leaves the files as they are. */
    public static void remove(Transaction tx, QuotaId id) {
        if (QuotaRow.read(tx, id) != null) {
            QuotaRows.put(tx, id.key(), null);
        }
    }

    /** Has the files below a directory assigned to their trees anew, as those of another time or volume must be. */
    public static void retag(Transaction tx, long directoryId) throws CacheMiss {
        if (QuotaRows.get(tx, QuotaProgress.KEY) != null) {
            Descriptor directory = QuotaTrees.find(tx, directoryId);
            if (directory != null && directory.isDirectory()) {
                QuotaTrees.retag(tx, directory);
            }
        }
    }

    /** Gives what {@code df} shows at a file: the quota of its tree, or else the volume. */
    public static Capacity capacity(Transaction tx, Descriptor file, Capacity volume) {
        long tree = QuotaTrees.tagOf(file);
        QuotaRow row = tree == QuotaTrees.NONE ? null : QuotaRow.read(tx, QuotaId.directory(tree));
        return row == null ? volume : volume.under(row.limit(), row.used());
    }

    public static boolean hasWork(Store store) {
        QuotaProgress progress = progressOf(store);
        return progress.isTagging() || progress.isCounting();
    }

    /** Does a bounded part of the background work, if there is any, as the only work of its transaction. */
    public static void step(Transaction tx) throws CacheMiss {
        QuotaProgress progress = QuotaProgress.read(tx);
        // The reaper's bound follows the number of changed rows that the store can hold.
        int maxRows = (int) Math.min(MAX_STEP_ROWS, tx.reapPages() / ObjectId.SLOTS);
        // The two take turns, so that a large tree does not delay a user's quota.
        if (progress.isTagging() && (!progress.isCounting() || tx.position().sequence() % 2 == 0)) {
            QuotaTrees.step(tx, maxRows);
        } else if (progress.isCounting()) {
            QuotaCount.step(tx, maxRows);
        }
    }

    private static @Nullable Descriptor rootOf(Transaction tx, QuotaId id) throws CacheMiss {
        Descriptor file = id.kind() == QuotaId.Kind.DIRECTORY ? QuotaTrees.find(tx, id.number()) : null;
        return file != null && file.isDirectory() ? file : null;
    }

    private static QuotaProgress progressOf(Store store) {
        return QuotaProgress.decode(store.resident(Key.Type.VOLUME).get(QuotaProgress.KEY));
    }
}
