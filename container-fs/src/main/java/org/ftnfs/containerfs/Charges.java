package org.ftnfs.containerfs;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.Transaction.ChangedFile;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.diskdriver.Page;
import org.jspecify.annotations.Nullable;

/**
 * What a transaction's changes so far add to each quota. It is worked out from the descriptors as the store has them
 * and as the transaction leaves them, so no code that changes a file has to report to it.
 */
final class Charges {
    private static final class Charge {
        final QuotaId id;
        final QuotaRow row;
        Usage change = Usage.ZERO;

        Charge(QuotaId id, QuotaRow row) {
            this.id = id;
            this.row = row;
        }
    }

    /** A transaction touches few quotas, so a list is searched faster than a map is made. */
    private final List<Charge> charges = new ArrayList<>(0);

    private final List<QuotaId> removedDirectories = new ArrayList<>(0);

    private Charges() {}

    /** Gives null if the volume has no quota, which costs next to nothing. */
    static @Nullable Charges of(Transaction tx) throws CacheMiss {
        if (!QuotaRows.mayExist(tx)) {
            return null;
        }
        Charges all = new Charges();
        for (ChangedFile file : tx.changedFiles()) {
            all.add(tx, file.before(), file.after());
        }
        return all;
    }

    /** A clone and its source are both charged in full, so what one user does never changes another's figures. */
    static long bytesOf(Descriptor file) {
        return file.allocatedPages * Page.BYTES + AttachedRows.bytesOf(file);
    }

    static Usage usageOf(Descriptor file) {
        return new Usage(bytesOf(file), 1);
    }

    /** Lists the quotas that the file counts against, whether they are set or not. */
    static List<QuotaId> payersOf(Descriptor file) {
        QuotaId user = QuotaId.user(file.uid());
        QuotaId group = QuotaId.group(file.gid());
        long tree = QuotaTrees.tagOf(file);
        return tree == QuotaTrees.NONE ? List.of(user, group) : List.of(user, group, QuotaId.directory(tree));
    }

    /** Writes the new sums, and drops the quotas of removed directories. It must run once, as the last change. */
    static void settle(Transaction tx) {
        Charges all;
        try {
            all = of(tx);
        } catch (CacheMiss miss) {
            throw new IllegalStateException("a descriptor was changed without being read", miss);
        }
        if (all == null) {
            return;
        }
        for (Charge charge : all.charges) {
            if (!charge.change.equals(Usage.ZERO)) {
                charge.row.plus(charge.change).write(tx, charge.id);
            }
        }
        all.removedDirectories.forEach(id -> endQuota(tx, id));
    }

    /** What still counts against a removed directory has its names elsewhere. */
    private static void endQuota(Transaction tx, QuotaId id) {
        QuotaRow row = QuotaRow.read(tx, id);
        if (row != null) {
            if (row.used().files() > 0
                    || !row.toQuota(id, QuotaProgress.read(tx)).isCounted()) {
                QuotaTrees.findStrays(tx);
            }
            Quotas.remove(tx, id);
        }
    }

    /** Fails if the changes that followed these have raised a sum, and have left it above its limit. */
    void requireRoomForLaterChanges(Transaction tx) throws CacheMiss, FsException {
        Charges later = of(tx);
        if (later == null) {
            return;
        }
        for (Charge charge : later.charges) {
            Charge earlier = find(charge.id);
            Usage before = earlier == null ? Usage.ZERO : earlier.change;
            Usage used = charge.row.used().plus(charge.change);
            Usage limit = charge.row.limit();
            if ((charge.change.bytes() > before.bytes() && used.bytes() > limit.bytes())
                    || (charge.change.files() > before.files() && used.files() > limit.files())) {
                // Only descriptors tell when they last changed, and the sum depends on those of other files.
                tx.seeEverything();
                throw new FsException(Reason.QUOTA_EXCEEDED);
            }
        }
    }

    private void add(Transaction tx, @Nullable Descriptor before, @Nullable Descriptor after) {
        if (before != null && before.isDirectory() && (after == null || !after.isDirectory())) {
            removedDirectories.add(QuotaId.directory(before.id()));
        }
        if (before != null && after != null && haveSamePayers(before, after)) {
            if (bytesOf(before) != bytesOf(after)) {
                add(tx, after, new Usage(bytesOf(after) - bytesOf(before), 0));
            }
            return;
        }
        if (before != null) {
            add(tx, before, usageOf(before).negated());
        }
        if (after != null) {
            add(tx, after, usageOf(after));
        }
    }

    private void add(Transaction tx, Descriptor file, Usage change) {
        for (QuotaId id : payersOf(file)) {
            Charge charge = find(id);
            QuotaRow row = charge == null ? QuotaRow.read(tx, id) : charge.row;
            if (row != null && row.includes(file.id(), QuotaProgress.read(tx))) {
                if (charge == null) {
                    charge = new Charge(id, row);
                    charges.add(charge);
                }
                charge.change = charge.change.plus(change);
            }
        }
    }

    private @Nullable Charge find(QuotaId id) {
        for (Charge charge : charges) {
            if (charge.id.equals(id)) {
                return charge;
            }
        }
        return null;
    }

    private static boolean haveSamePayers(Descriptor one, Descriptor other) {
        return one.uid() == other.uid() && one.gid() == other.gid() && QuotaTrees.tagOf(one) == QuotaTrees.tagOf(other);
    }
}
