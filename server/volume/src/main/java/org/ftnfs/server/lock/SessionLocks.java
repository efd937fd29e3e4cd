package org.ftnfs.server.lock;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * The lock table as NFSv4 uses it, for one term.
 *
 * <p>NFSv4 cannot cancel a wait, and a client takes a free lock by asking again. So a waiter is forgotten unless it
 * keeps asking, and an offer keeps others out only for the moment that its client needs to come and take it.
 */
@API(status = API.Status.INTERNAL)
public final class SessionLocks {
    private static final long OFFER_NANOS = TimeUnit.SECONDS.toNanos(1);

    /** Linux asks again every 30 s. */
    private static final long WAIT_NANOS = TimeUnit.SECONDS.toNanos(45);

    private static final long REVIEW_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

    /** A waiter's callback names NFSv4.1 where that of an NLM waiter has its version of NLM. */
    private static final int CALLBACK_VERSION = 41;

    /** How a waiter's client knows the file and the owner. */
    public record Waiter(FileHandle file, Bytes owner) {}

    /** A lock that is in the way. {@code offeredTo} is the owner's name if the lock is only offered to it. */
    public record Obstacle(Claim claim, @Nullable Bytes offeredTo) {}

    private final Locks locks;

    /** This tells when each pending lock of NFSv4 was last asked for, or was offered. */
    private Map<Lock, Long> sinceNanos = new HashMap<>();

    private long nextReviewNanos;
    private boolean withdrawing;

    SessionLocks(Locks locks) {
        this.locks = locks;
        nextReviewNanos = locks.nanoClock.getAsLong();
    }

    public boolean isInGrace() {
        return locks.grace.isActive();
    }

    public @Nullable Obstacle test(Transaction tx, Claim claim) throws CacheMiss {
        Lock lock = locks.liveConflictWith(tx, claim);
        if (lock == null) {
            return null;
        }
        return new Obstacle(
                lock.claim(), lock.callback() == null ? null : lock.callback().ownerHandle());
    }

    /** Call {@link #test} first, which clears away clients that are gone. A request without a waiter ends a wait. */
    public LockResult lock(Transaction tx, Claim claim, @Nullable Waiter waiter) {
        LockEditor editor = locks.table.in(tx);
        // One unlock may rewrite the row of every waiter, so an owner with a long name has to poll instead.
        Lock.Callback callback = waiter == null || waiter.owner().length() > HostTask.MAX_OWNER_BYTES
                ? null
                : new Lock.Callback(CALLBACK_VERSION, false, waiter.file(), waiter.owner());
        LockResult result = editor.lock(claim, callback);
        if (result == LockResult.DENIED) {
            editor.cancel(claim);
        } else if (result == LockResult.BLOCKED) {
            sinceNanos.remove(editor.findPending(claim));
        }
        return result;
    }

    public LockResult unlock(Transaction tx, Claim claim) {
        return locks.table.in(tx).unlock(claim);
    }

    /** Counts the applied locks that the client holds or waits for. */
    public int countOf(long client) {
        return locks.table.countOf(LockOwner.ofSession(client, 0).holder());
    }

    public boolean holdsAny(Transaction tx, long file, LockOwner owner) {
        return locks.table.in(tx).holdsAny(file, owner);
    }

    /** Frees all that the owners hold of the file or wait for, and tells how many rows that were. */
    public int release(Transaction tx, long file, Set<LockOwner> owners) {
        return locks.table.in(tx).release(file, owners);
    }

    /** Tells whether an NLM share conflicts. In both masks, 1 is reading and 2 is writing. */
    public boolean isDeniedByShare(long file, int access, int deny) {
        return locks.shares.denies(file, access, deny);
    }

    /** Gives the clients that wait for a lock, some of them several times. */
    public LongStream waitingClients() {
        return locks.table.pending().stream()
                .map(lock -> lock.claim().owner())
                .filter(LockOwner::isOfSession)
                .mapToLong(LockOwner::client);
    }

    void onOffer(Lock offer) {
        Lock.Callback callback = Objects.requireNonNull(offer.callback());
        locks.chores.afterCommit(() ->
                locks.clients.onLockFree(offer.claim().owner().client(), callback.handle(), callback.ownerHandle()));
    }

    void tick() {
        if (locks.table.pending().isEmpty()) {
            sinceNanos.clear();
            return;
        }
        long now = locks.nanoClock.getAsLong();
        if (now - nextReviewNanos >= 0 && !withdrawing) {
            nextReviewNanos = now + REVIEW_NANOS;
            withdrawOverdue(now);
            evictForWaiters();
        }
    }

    private void withdrawOverdue(long nowNanos) {
        Map<Lock, Long> current = new HashMap<>();
        List<Lock> overdue = new ArrayList<>();
        for (Lock lock : locks.table.pending()) {
            if (lock.claim().owner().isOfSession()) {
                long since = sinceNanos.getOrDefault(lock, nowNanos);
                current.put(lock, since);
                if (nowNanos - since >= (lock.state() == Lock.State.OFFERED ? OFFER_NANOS : WAIT_NANOS)) {
                    overdue.add(lock);
                }
            }
        }
        sinceNanos = current;
        if (!overdue.isEmpty()) {
            withdrawing = true;
            locks.chores.run(tx -> {
                withdrawing = false;
                locks.table.in(tx).withdraw(overdue);
            });
        }
    }

    /** Only each file's oldest waiter is looked at, which bounds the work. The others evict when they ask again. */
    private void evictForWaiters() {
        Set<Long> files = new HashSet<>();
        for (Lock waiter : locks.table.pending()) {
            if (waiter.state() == Lock.State.WAITING && files.add(waiter.claim().file())) {
                Lock obstacle = locks.table.conflictWith(waiter.claim());
                if (obstacle != null && obstacle.claim().owner().isOfSession()) {
                    locks.clients.startEvictionIfLapsed(obstacle.claim().owner().client());
                }
            }
        }
    }
}
