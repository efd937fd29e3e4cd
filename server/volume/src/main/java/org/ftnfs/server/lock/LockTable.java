package org.ftnfs.server.lock;

import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.jspecify.annotations.Nullable;

/**
 * Byte-range locks with POSIX's rules: a process's locks merge and split. This is the primary's index of the rows. It
 * changes at once, so each transaction that it writes to must be submitted.
 */
final class LockTable {
    static final int MAX_LOCKS = 65_536;
    private static final int MAX_LOCKS_OF_A_FILE = 16_384;
    private static final int MAX_WAITERS = 4_096;
    private static final int MAX_DEADLOCK_STEPS = 16;

    /** Each file's locks, oldest first. */
    private final Map<Long, Map<Long, Lock>> byFile = new LinkedHashMap<>();

    /** Those that wait or are offered. */
    private final Map<Long, Lock> pending = new LinkedHashMap<>();

    private final Consumer<Lock> onOffer;
    private long nextId;
    private int size;

    LockTable(Store store, Consumer<Lock> onOffer) {
        this.onOffer = onOffer;
        Rows.LOCK.read(store).forEach((id, row) -> {
            index(Lock.decode(id, row));
            nextId = id + 1;
        });
    }

    Stream<Lock> all() {
        return byFile.values().stream().flatMap(locks -> locks.values().stream());
    }

    boolean isStillOffered(Lock offer) {
        return offer.equals(pending.get(offer.id()));
    }

    @Nullable
    Lock conflictWith(Claim claim) {
        for (Lock lock : of(claim.file())) {
            if (lock.blocks(claim)) {
                return lock;
            }
        }
        return null;
    }

    /** The caller waits for the lock if it gives a callback. */
    NlmStatus lock(Transaction tx, Claim claim, Lock.@Nullable Callback callback) {
        settleOffers(tx, claim);
        Lock waiter = findPending(claim);
        if (waiter != null && waiter.claim().boot() != claim.boot()) {
            // It is of another process, from before a reboot.
            remove(tx, waiter);
            waiter = null;
        }
        if (conflictWith(claim) == null) {
            if (isFull(claim.file())) {
                return NlmStatus.DENIED_NOLOCKS;
            }
            if (waiter != null) {
                remove(tx, waiter);
            }
            hold(tx, claim);
            wake(tx, claim);
            return NlmStatus.GRANTED;
        }
        if (callback == null) {
            return NlmStatus.DENIED;
        }
        if (waiter == null) {
            if (wouldDeadlock(claim)) {
                return NlmStatus.DEADLCK;
            }
            if (isFull(claim.file()) || pending.size() >= MAX_WAITERS) {
                return NlmStatus.DENIED_NOLOCKS;
            }
            put(tx, new Lock(nextId++, Lock.State.WAITING, claim, callback));
        }
        return NlmStatus.BLOCKED;
    }

    NlmStatus unlock(Transaction tx, Claim claim) {
        settleOffers(tx, claim);
        List<Lock> own = ownHeld(claim, claim.range()::overlaps);
        boolean splits = own.size() == 1
                && own.get(0).claim().range().without(claim.range()).size() == 2;
        if (splits && isFull(claim.file())) {
            return NlmStatus.DENIED_NOLOCKS;
        }
        own.forEach(lock -> trim(tx, lock, claim.range()));
        wake(tx, claim);
        return NlmStatus.GRANTED;
    }

    /**
     * Withdraws a wait, also if it has just ended in an offer. It is too late once the lock is held: Linux unlocks
     * after DENIED, but after GRANTED believes that it has nothing.
     */
    NlmStatus cancel(Transaction tx, Claim claim) {
        Lock lock = findPending(claim);
        if (lock != null) {
            remove(tx, lock);
            wake(tx, claim);
            return NlmStatus.GRANTED;
        }
        boolean held = ownHeld(claim, range -> range.contains(claim.range())).stream()
                .anyMatch(own -> own.claim().exclusive() == claim.exclusive());
        return held ? NlmStatus.DENIED : NlmStatus.GRANTED;
    }

    /** The waiter has taken the lock. */
    void accept(Transaction tx, Lock offer) {
        remove(tx, offer);
        hold(tx, offer.claim());
        wake(tx, offer.claim());
    }

    /** Gives the number removed. */
    int removeIf(Transaction tx, Predicate<Claim> unwanted) {
        List<Lock> locks = all().filter(lock -> unwanted.test(lock.claim())).toList();
        locks.forEach(lock -> remove(tx, lock));
        offerWhatIsFree(tx, List.copyOf(pending.values()));
        return locks.size();
    }

    private Collection<Lock> of(long file) {
        return byFile.getOrDefault(file, Map.of()).values();
    }

    private boolean isFull(long file) {
        return size >= MAX_LOCKS || of(file).size() >= MAX_LOCKS_OF_A_FILE;
    }

    private List<Lock> select(long file, Predicate<Lock> wanted) {
        return of(file).stream().filter(wanted).toList();
    }

    private @Nullable Lock findPending(Claim claim) {
        List<Lock> found = select(
                claim.file(),
                lock -> lock.state() != Lock.State.HELD && lock.claim().isSameAs(claim));
        return found.isEmpty() ? null : found.get(0);
    }

    private List<Lock> ownHeld(Claim claim, Predicate<Range> where) {
        return select(
                claim.file(),
                lock -> lock.state() == Lock.State.HELD
                        && lock.claim().hasOwnerOf(claim)
                        && where.test(lock.claim().range()));
    }

    /** A process that acts on a range which it was offered has the lock, although its answer is still on the way. */
    private void settleOffers(Transaction tx, Claim claim) {
        Predicate<Lock> isOwnOffer = lock -> lock.state() == Lock.State.OFFERED
                && lock.claim().hasOwnerOf(claim)
                && lock.claim().range().overlaps(claim.range());
        select(claim.file(), isOwnOffer).forEach(offer -> accept(tx, offer));
    }

    private void hold(Transaction tx, Claim claim) {
        Range merged = claim.range();
        for (Lock lock : ownHeld(claim, claim.range()::touches)) {
            // What a process of an earlier boot held must stay apart, so that it can be dropped.
            if (lock.claim().exclusive() == claim.exclusive() && lock.claim().boot() == claim.boot()) {
                merged = merged.span(lock.claim().range());
                remove(tx, lock);
            } else if (lock.claim().range().overlaps(claim.range())) {
                trim(tx, lock, claim.range());
            }
        }
        put(tx, new Lock(nextId++, Lock.State.HELD, claim.over(merged), null));
    }

    private void trim(Transaction tx, Lock lock, Range hole) {
        remove(tx, lock);
        for (Range rest : lock.claim().range().without(hole)) {
            put(tx, new Lock(nextId++, Lock.State.HELD, lock.claim().over(rest), null));
        }
    }

    private void wake(Transaction tx, Claim freed) {
        offerWhatIsFree(
                tx,
                select(
                        freed.file(),
                        lock -> lock.state() == Lock.State.WAITING
                                && lock.claim().range().overlaps(freed.range())));
    }

    private void offerWhatIsFree(Transaction tx, List<Lock> oldestFirst) {
        // Thousands of waiters mostly wait for the same lock, so the last obstacle spares each a search of the file.
        Lock obstacle = null;
        for (Lock lock : oldestFirst) {
            Claim claim = lock.claim();
            boolean stillBlocked =
                    obstacle != null && obstacle.claim().file() == claim.file() && obstacle.blocks(claim);
            if (lock.state() != Lock.State.WAITING || stillBlocked) {
                continue;
            }
            obstacle = conflictWith(claim);
            if (obstacle == null) {
                Lock offer = new Lock(lock.id(), Lock.State.OFFERED, claim, lock.callback());
                put(tx, offer);
                onOffer.accept(offer);
            }
        }
    }

    /** Follows who waits for whom, as far as one chain goes. */
    private boolean wouldDeadlock(Claim claim) {
        Claim blocked = claim;
        for (int steps = 0; steps < MAX_DEADLOCK_STEPS && blocked != null; steps++) {
            Lock holder = conflictWith(blocked);
            if (holder == null || holder.claim().hasOwnerOf(claim)) {
                return holder != null;
            }
            blocked = pending.values().stream()
                    .filter(lock ->
                            lock.state() == Lock.State.WAITING && lock.claim().hasOwnerOf(holder.claim()))
                    .map(Lock::claim)
                    .findFirst()
                    .orElse(null);
        }
        return false;
    }

    private void put(Transaction tx, Lock lock) {
        Rows.LOCK.put(tx, lock.id(), lock::encode);
        index(lock);
    }

    private void index(Lock lock) {
        Map<Long, Lock> locks = byFile.computeIfAbsent(lock.claim().file(), unused -> new LinkedHashMap<>(2));
        size += locks.put(lock.id(), lock) == null ? 1 : 0;
        if (lock.state() != Lock.State.HELD) {
            pending.put(lock.id(), lock);
        }
    }

    private void remove(Transaction tx, Lock lock) {
        Rows.LOCK.delete(tx, lock.id());
        Map<Long, Lock> locks = Objects.requireNonNull(byFile.get(lock.claim().file()));
        Objects.requireNonNull(locks.remove(lock.id()), "a lock was removed twice");
        if (locks.isEmpty()) {
            byFile.remove(lock.claim().file());
        }
        pending.remove(lock.id());
        size--;
    }
}
