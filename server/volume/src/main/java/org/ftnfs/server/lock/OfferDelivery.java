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
final class OfferDelivery {
    private static final long RETRY_NANOS = 2_500_000_000L;

    /** After this many tries a Linux client has asked again by itself. */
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

    /** This holds each unanswered delivery under the cookie of its latest try. */
    private final Map<Bytes, Delivery> open = new LinkedHashMap<>();

    private long nextCookie;

    OfferDelivery(Locks locks, long epoch) {
        this.locks = locks;
        nextCookie = epoch << 40;
    }

    /** Delivers the offers that earlier terms left, and from now until the term ends each one that is applied. */
    void start() {
        for (Lock lock : locks.table.pending()) {
            if (lock.state() == Lock.State.OFFERED) {
                // An earlier primary may have made the first try.
                deliver(new Delivery(lock, 1));
            }
        }
        locks.table.onOffer(offer -> deliver(new Delivery(offer, 0)));
        locks.chores.whenClosed(() -> locks.table.onOffer(offer -> {}));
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
                locks.table.in(tx).accept(delivery.offer);
            } else if (answer.status() == NlmStatus.DENIED && delivery.tries == 1) {
                locks.table.in(tx).cancel(delivery.offer.claim());
            }
        });
    }

    private void deliver(Delivery delivery) {
        if (delivery.offer.claim().owner().isOfSession()) {
            locks.sessions.onOffer(delivery.offer);
        } else {
            locks.chores.afterCommit(() -> send(delivery));
        }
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
