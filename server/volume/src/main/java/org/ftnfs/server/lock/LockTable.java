package org.ftnfs.server.lock;

import java.util.Collection;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.server.table.Draft;
import org.ftnfs.server.table.Grouping;
import org.ftnfs.server.table.RowIndex;
import org.ftnfs.server.table.Table;
import org.ftnfs.server.table.Tally;
import org.jspecify.annotations.Nullable;

/** The byte-range locks that have been applied. A transaction reads and changes them through a {@link LockEditor}. */
final class LockTable {
    /** The locks that wait or are offered form the only group of their index, which has this name. */
    static final Boolean PENDING = true;

    final Table<Lock> table;
    private final Grouping<Long, Lock> byFile;
    private final Grouping<Boolean, Lock> pending;
    private final Tally<Long, Lock> ofHolder;
    private Consumer<Lock> onOffer = offer -> {};

    LockTable(Store store) {
        table = new Table<>(store, new LockRowCodec<>(LockRowCodec.Kind.LOCK, Lock::id, Lock::encode, Lock::decode));
        byFile = table.groupBy(lock -> lock.claim().file());
        pending = table.groupBy(LockTable::pendingGroupOf);
        ofHolder = new Tally<>(table, lock -> lock.claim().host(), lock -> 1);
        table.addIndex(new OfferWatch());
    }

    /** Sets the one listener that hears of each offer as it is applied. */
    void onOffer(Consumer<Lock> listener) {
        onOffer = listener;
    }

    LockEditor in(Transaction tx) {
        Draft<Lock> draft = table.in(tx);
        return new LockEditor(draft, draft.view(byFile), draft.view(pending));
    }

    int countOf(long holder) {
        return ofHolder.of(holder);
    }

    Stream<Lock> all() {
        return byFile.rows();
    }

    @Nullable
    Lock conflictWith(Claim claim) {
        return Lock.firstThatBlocks(byFile.rows(claim.file()), claim);
    }

    /** Gives the locks that wait or are offered, oldest first. */
    Collection<Lock> pending() {
        return pending.rows(PENDING);
    }

    boolean isStillOffered(Lock offer) {
        return offer.equals(table.get(LockRowCodec.Kind.LOCK.key(offer.id())));
    }

    private static @Nullable Boolean pendingGroupOf(Lock lock) {
        return lock.state() == Lock.State.HELD ? null : PENDING;
    }

    private final class OfferWatch implements RowIndex<Lock> {
        @Override
        public void onChange(@Nullable Lock before, @Nullable Lock after) {
            if (after != null && after.state() == Lock.State.OFFERED) {
                onOffer.accept(after);
            }
        }

        @Override
        public void onClear() {}
    }
}
