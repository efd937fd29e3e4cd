package org.ftnfs.server.lock;

import io.netty.buffer.ByteBuf;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.util.ArrayDeque;
import java.util.concurrent.TimeUnit;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.nlm.Reboot;
import org.ftnfs.protocol.xdr.Bytes;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** After the lock table was lost: tells the clients, and keeps their locks free for them to reclaim. */
final class Grace {
    private static final Logger LOG = LoggerFactory.getLogger(Grace.class);
    private static final long PERIOD_SECONDS = 45;
    private static final long ROUND_NANOS = 2_500_000_000L;
    /** A host that was out of reach can still reclaim what is free, and otherwise learns of its loss. */
    private static final long LATE_NOTICE_NANOS = TimeUnit.MINUTES.toNanos(15);

    private static final int MAX_NOTICES_PER_ROUND = 1_024;

    private final Locks locks;
    private final ArrayDeque<Hosts.Route> untold = new ArrayDeque<>();
    private int state = 1;
    private boolean active;
    private boolean ending;
    private long endNanos;
    private long nextRoundNanos;

    /** A period that an earlier primary began starts again. */
    Grace(Locks locks, Store store) {
        this.locks = locks;
        ByteBuf row = Rows.GRACE.read(store).get(0L);
        if (row != null) {
            state = row.readInt();
            if (row.readBoolean()) {
                start();
            }
        }
    }

    /** The status monitor's number: odd, and new after each loss. */
    int state() {
        return state;
    }

    boolean isActive() {
        return active;
    }

    void begin(Transaction tx, long epoch) {
        state = (int) (2 * epoch + 1);
        start();
        save(tx);
    }

    void tick() {
        if (!active && untold.isEmpty()) {
            return;
        }
        long now = locks.nanoClock.getAsLong();
        if (active && !ending && now - endNanos >= 0) {
            ending = true;
            locks.chores.run(tx -> {
                active = false;
                save(tx);
                LOG.info("The grace period is over");
            });
        }
        if (now - endNanos > LATE_NOTICE_NANOS) {
            untold.clear();
        } else if (now - nextRoundNanos >= 0 && !untold.isEmpty()) {
            nextRoundNanos = now + ROUND_NANOS;
            locks.chores.afterCommit(this::notifySome);
        }
    }

    private void start() {
        active = true;
        nextRoundNanos = locks.nanoClock.getAsLong();
        endNanos = nextRoundNanos + TimeUnit.SECONDS.toNanos(PERIOD_SECONDS);
        untold.clear();
        untold.addAll(locks.hosts.routes());
        LOG.warn(
                "Locks may have been lost. For {} s only reclaims are granted; telling {} hosts",
                PERIOD_SECONDS,
                untold.stream().map(Hosts.Route::host).distinct().count());
    }

    private void notifySome() {
        for (int count = Math.min(untold.size(), MAX_NOTICES_PER_ROUND); count > 0; count--) {
            Hosts.Route route = untold.remove();
            InetAddress called = route.called();
            String name = called == null ? locks.caller.serviceName() : NetUtil.toAddressString(called);
            locks.caller.callFrom(called, route.host(), new Reboot(Bytes.of(name), state), () -> true, result -> {
                if (result == null) {
                    untold.add(route);
                }
            });
        }
    }

    private void save(Transaction tx) {
        Rows.GRACE.put(tx, 0, out -> out.writeInt(state).writeBoolean(active));
    }
}
