package org.ftnfs.containerfs;

import java.util.List;
import java.util.NavigableSet;
import java.util.TreeSet;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Item;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.jspecify.annotations.Nullable;

/** Applies a stream's quotas, in one transaction. The volume counts what they cover by itself, in the background. */
final class LimitApplier {
    private static final long MAX_OWNER = 0xffff_ffffL;

    private final Transaction tx;
    private final BackupApplier.Budget budget;
    private final List<Item> batch;

    /** These are the volume's quotas within the range of the batch, which one pass over all of them finds. */
    private @Nullable NavigableSet<QuotaId> present;

    private int count;

    LimitApplier(Transaction tx, BackupApplier.Budget budget, List<Item> batch) {
        this.tx = tx;
        this.budget = budget;
        this.batch = batch;
    }

    static void check(Item.Limit item) throws BadStream {
        boolean isSet = item.bytes() >= 0;
        BadStream.require(
                item.kind() >= 0
                        && item.kind() < QuotaId.Kind.values().length
                        && item.firstId() >= 0
                        && item.firstId() <= item.id()
                        && isSet == (item.files() >= 0)
                        && (!isSet || item.kind() == QuotaId.Kind.DIRECTORY.code() || item.id() <= MAX_OWNER),
                "a quota is impossible");
    }

    /** Tells whether the item is applied. If not, it needs more transactions. */
    boolean apply(Item.Limit item) throws CacheMiss, BadStream {
        QuotaId last = lastOf(item);
        boolean isSet = item.bytes() >= 0 && (last.kind() != QuotaId.Kind.DIRECTORY || isDirectory(item.id()));
        for (QuotaId cleared : present().subSet(firstOf(item), true, last, !isSet)) {
            Quotas.clear(tx, cleared);
            if (--budget.rows <= 0) {
                return false;
            }
        }
        if (isSet) {
            boolean isNew = Quotas.find(tx, last) == null;
            // Those that a later item clears still count, so a source that is at the limit may pass it for a moment.
            BadStream.require(
                    !isNew || (Feature.QUOTAS.isEnabled(tx) && count++ < 2 * Quotas.MAX_QUOTAS),
                    "the volume cannot take its quotas");
            Quotas.put(tx, last, new Usage(item.bytes(), item.files()));
            if (isNew && last.kind() == QuotaId.Kind.DIRECTORY) {
                Quotas.retag(tx, item.id());
            }
        }
        return true;
    }

    /** A quota may be younger than the snapshot, and so may its directory. */
    private boolean isDirectory(long id) throws CacheMiss {
        Descriptor file = tx.descriptorOrNull(id);
        return file != null && file.isDirectory();
    }

    private NavigableSet<QuotaId> present() throws BadStream {
        if (present == null) {
            NavigableSet<QuotaId> bounds = new TreeSet<>();
            for (Item item : batch) {
                check((Item.Limit) item);
                bounds.add(firstOf((Item.Limit) item));
                bounds.add(lastOf((Item.Limit) item));
            }
            present = new TreeSet<>();
            for (Key key : tx.resident(Key.Type.QUOTA).keySet()) {
                QuotaId id = QuotaId.of(key);
                if (id.compareTo(bounds.first()) >= 0 && id.compareTo(bounds.last()) <= 0) {
                    present.add(id);
                }
                count++;
            }
        }
        return present;
    }

    private static QuotaId firstOf(Item.Limit item) {
        return new QuotaId(QuotaId.Kind.of(item.kind()), item.firstId());
    }

    private static QuotaId lastOf(Item.Limit item) {
        return new QuotaId(QuotaId.Kind.of(item.kind()), item.id());
    }
}
