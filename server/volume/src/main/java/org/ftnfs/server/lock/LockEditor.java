package org.ftnfs.server.lock;

import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.ftnfs.server.table.Draft;
import org.ftnfs.server.table.Grouping;
import org.jspecify.annotations.Nullable;

/**
 * Changes byte-range locks within one transaction, by POSIX's rules: a process's locks merge and split, and a waiter is
 * offered its lock as soon as nothing blocks it. It sees the transaction's earlier changes, and nobody else does until
 * they are applied.
 */
final class LockEditor {
    private static final int MAX_LOCKS = 65_536;
    private static final int MAX_LOCKS_OF_A_FILE = 16_384;
    private static final int MAX_WAITERS = 4_096;
    private static final int MAX_DEADLOCK_STEPS = 16;

    private final Draft<Lock> draft;
    private final Grouping<Long, Lock> byFile;
    private final Grouping<Boolean, Lock> pending;

    LockEditor(Draft<Lock> draft, Grouping<Long, Lock> byFile, Grouping<Boolean, Lock> pending) {
        this.draft = draft;
        this.byFile = byFile;
        this.pending = pending;
    }

    Stream<Lock> all() {
        return byFile.rows();
    }

    /** Gives the oldest lock that keeps the claim out, if there is one. */
    @Nullable
    Lock conflictWith(Claim claim) {
        return Lock.firstThatBlocks(of(claim.file()), claim);
    }

    /** The caller waits for the lock if it gives a callback. */
    LockResult lock(Claim claim, Lock.@Nullable Callback callback) {
        settleOffers(claim);
        Lock waiter = findPending(claim);
        if (waiter != null && waiter.claim().boot() != claim.boot()) {
            // The waiter is another process, from before a reboot.
            draft.delete(waiter);
            waiter = null;
        }
        if (conflictWith(claim) == null) {
            if (isFull(claim.file())) {
                return LockResult.FULL;
            }
            if (waiter != null) {
                draft.delete(waiter);
            }
            hold(claim);
            wakeWaiters(claim);
            return LockResult.GRANTED;
        }
        if (callback == null) {
            return LockResult.DENIED;
        }
        if (waiter == null) {
            if (wouldDeadlock(claim)) {
                return LockResult.DEADLOCK;
            }
            if (isFull(claim.file()) || pending().size() >= MAX_WAITERS) {
                return LockResult.FULL;
            }
            add(Lock.State.WAITING, claim, callback);
        }
        return LockResult.BLOCKED;
    }

    LockResult unlock(Claim claim) {
        settleOffers(claim);
        List<Lock> own = ownHeld(claim, claim.range()::overlaps);
        boolean splits = own.size() == 1
                && own.get(0).claim().range().without(claim.range()).size() == 2;
        if (splits && isFull(claim.file())) {
            return LockResult.FULL;
        }
        own.forEach(lock -> trim(lock, claim.range()));
        wakeWaiters(claim);
        return LockResult.GRANTED;
    }

    /**
     * Withdraws a wait, also if it has just ended in an offer. It is too late once the lock is held: Linux unlocks
     * after DENIED, but after GRANTED believes that it has nothing.
     */
    LockResult cancel(Claim claim) {
        Lock lock = findPending(claim);
        if (lock != null) {
            draft.delete(lock);
            wakeWaiters(claim);
            return LockResult.GRANTED;
        }
        boolean held = ownHeld(claim, range -> range.contains(claim.range())).stream()
                .anyMatch(own -> own.claim().exclusive() == claim.exclusive());
        return held ? LockResult.DENIED : LockResult.GRANTED;
    }

    /** Turns an offer into a held lock, because its waiter has taken it. */
    void accept(Lock offer) {
        draft.delete(offer);
        hold(offer.claim());
        wakeWaiters(offer.claim());
    }

    /** Gives the number of locks that it removed. */
    int removeIf(Predicate<Claim> unwanted) {
        List<Lock> locks = all().filter(lock -> unwanted.test(lock.claim())).toList();
        locks.forEach(draft::delete);
        offerWhatIsFree(List.copyOf(pending()));
        return locks.size();
    }

    boolean holdsAny(long file, LockOwner owner) {
        return of(file).stream()
                .anyMatch(lock ->
                        lock.state() == Lock.State.HELD && lock.claim().owner().equals(owner));
    }

    /** Removes the owners' locks and waits on one file, and gives their number. */
    int release(long file, Set<LockOwner> owners) {
        List<Lock> own = select(file, lock -> owners.contains(lock.claim().owner()));
        if (!own.isEmpty()) {
            own.forEach(draft::delete);
            offerWhatIsFree(select(file, lock -> lock.state() == Lock.State.WAITING));
        }
        return own.size();
    }

    /** Removes those of these waits and offers that are still as they were. */
    void withdraw(List<Lock> unwanted) {
        unwanted.stream()
                .filter(lock -> lock.equals(draft.get(LockRowCodec.Kind.LOCK.key(lock.id()))))
                .forEach(draft::delete);
        offerWhatIsFree(List.copyOf(pending()));
    }

    private Collection<Lock> of(long file) {
        return byFile.rows(file);
    }

    private boolean isFull(long file) {
        return draft.size() >= MAX_LOCKS || of(file).size() >= MAX_LOCKS_OF_A_FILE;
    }

    private List<Lock> select(long file, Predicate<Lock> wanted) {
        return of(file).stream().filter(wanted).toList();
    }

    @Nullable
    Lock findPending(Claim claim) {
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
    private void settleOffers(Claim claim) {
        if (claim.owner().isOfSession()) {
            // NFSv4 only says that a lock is free, and the client has nothing until it asks.
            return;
        }
        Predicate<Lock> isOwnOffer = lock -> lock.state() == Lock.State.OFFERED
                && lock.claim().hasOwnerOf(claim)
                && lock.claim().range().overlaps(claim.range());
        select(claim.file(), isOwnOffer).forEach(this::accept);
    }

    private void hold(Claim claim) {
        Range merged = claim.range();
        for (Lock lock : ownHeld(claim, claim.range()::touches)) {
            // What a process of an earlier boot held must stay apart, so that it can be dropped.
            if (lock.claim().exclusive() == claim.exclusive() && lock.claim().boot() == claim.boot()) {
                merged = merged.span(lock.claim().range());
                draft.delete(lock);
            } else if (lock.claim().range().overlaps(claim.range())) {
                trim(lock, claim.range());
            }
        }
        add(Lock.State.HELD, claim.over(merged), null);
    }

    private void trim(Lock lock, Range hole) {
        draft.delete(lock);
        for (Range rest : lock.claim().range().without(hole)) {
            add(Lock.State.HELD, lock.claim().over(rest), null);
        }
    }

    private void wakeWaiters(Claim freed) {
        offerWhatIsFree(select(
                freed.file(),
                lock -> lock.state() == Lock.State.WAITING
                        && lock.claim().range().overlaps(freed.range())));
    }

    private void offerWhatIsFree(List<Lock> oldestFirst) {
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
                draft.put(new Lock(lock.id(), Lock.State.OFFERED, claim, lock.callback()));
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
            blocked = pending().stream()
                    .filter(lock ->
                            lock.state() == Lock.State.WAITING && lock.claim().hasOwnerOf(holder.claim()))
                    .map(Lock::claim)
                    .findFirst()
                    .orElse(null);
        }
        return false;
    }

    private Collection<Lock> pending() {
        return pending.rows(LockTable.PENDING);
    }

    private void add(Lock.State state, Claim claim, Lock.@Nullable Callback callback) {
        draft.put(new Lock(LockRowCodec.nextId(draft), state, claim, callback));
    }
}
