package org.ftnfs.server.lock;

import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import org.ftnfs.protocol.nlm.LockCall;
import org.ftnfs.protocol.nlm.NlmLock;
import org.ftnfs.protocol.nlm.NlmProcedure;
import org.ftnfs.protocol.nlm.NlmResult;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.xdr.Bytes;

/**
 * Tells waiters that they have their lock. A client also denies an offer that it has already taken, so only a denial
 * of the very first try frees the lock. In any doubt the offer stands until its owner unlocks or cancels it.
 */
final class Offers {
    private static final long RETRY_NANOS = 2_500_000_000L;

    /** By then a Linux client has asked again by itself. */
    private static final int MAX_TRIES = 12;

    private static final class Delivery {
        final Lock offer;
        int tries;
        long lastTryNanos;

        Delivery(Lock offer, int tries) {
            this.offer = offer;
            this.tries = tries;
        }
    }

    private final Locks locks;

    /** By the cookie of the latest try. */
    private final Map<Bytes, Delivery> open = new LinkedHashMap<>();

    private long nextCookie;

    Offers(Locks locks, long epoch) {
        this.locks = locks;
        nextCookie = epoch << 40;
    }

    /** {@code inherited}: an earlier primary may have delivered it. */
    void deliver(Lock offer, boolean inherited) {
        locks.chores.afterCommit(() -> send(new Delivery(offer, inherited ? 1 : 0)));
    }

    void tick() {
        if (open.isEmpty()) {
            return;
        }
        List<Delivery> due = new ArrayList<>();
        long now = locks.nanoClock.getAsLong();
        open.values().removeIf(delivery -> now - delivery.lastTryNanos > RETRY_NANOS && due.add(delivery));
        due.forEach(this::send);
    }

    void onAnswer(InetAddress from, NlmResult answer) {
        Delivery delivery = open.get(answer.cookie());
        if (delivery == null
                || !locks.table.isStillOffered(delivery.offer)
                || !locks.hosts.nameOf(delivery.offer.claim().host()).address().equals(from)) {
            return;
        }
        open.remove(answer.cookie());
        locks.chores.run(tx -> {
            if (!locks.table.isStillOffered(delivery.offer)) {
                return;
            }
            if (answer.status() == NlmStatus.GRANTED) {
                locks.table.accept(tx, delivery.offer);
            } else if (answer.status() == NlmStatus.DENIED && delivery.tries == 1) {
                locks.table.cancel(tx, delivery.offer.claim());
            }
        });
    }

    private void send(Delivery delivery) {
        if (delivery.tries == MAX_TRIES || !locks.table.isStillOffered(delivery.offer)) {
            return;
        }
        Bytes cookie =
                Bytes.wrap(ByteBuffer.allocate(Long.BYTES).putLong(nextCookie++).array());
        delivery.lastTryNanos = locks.nanoClock.getAsLong();
        open.put(cookie, delivery);
        // A primary without a lease may have been replaced, and the lock given to another.
        if (locks.chores.isEntitled()) {
            delivery.tries++;
            call(delivery.offer, cookie);
        }
    }

    private void call(Lock offer, Bytes cookie) {
        Claim claim = offer.claim();
        Lock.Callback callback = Objects.requireNonNull(offer.callback());
        Hosts.Name host = locks.hosts.nameOf(claim.host());
        NlmLock lock = new NlmLock(
                host.name(),
                callback.handle(),
                callback.ownerHandle(),
                claim.svid(),
                claim.range().first(),
                claim.range().length());
        LockCall granted = new LockCall(
                NlmProcedure.GRANTED, callback.version(), cookie, false, claim.exclusive(), lock, false, 0);
        BooleanSupplier stillTrue = () -> locks.chores.isEntitled() && locks.table.isStillOffered(offer);
        Request request = callback.byMessage() ? granted.asMessage() : granted;
        // Linux takes a grant only from the address that it asked.
        locks.caller.callFrom(locks.hosts.lastCalledBy(claim.host()), host.address(), request, stillTrue, result -> {
            if (result != null && !callback.byMessage()) {
                onAnswer(host.address(), NlmResult.decode(NlmProcedure.GRANTED, callback.version(), result));
            }
        });
    }
}
