package org.ftnfs.server.lock;

import io.netty.buffer.ByteBuf;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.util.ArrayDeque;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.protocol.nlm.Reboot;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.table.Table;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tells the clients that their locks were lost, and keeps the locks free for them to reclaim. A row says whether a
 * period is on. Its timers belong to one term, so a period that an earlier primary began starts again.
 */
final class GracePeriod {
    private static final Logger LOG = LoggerFactory.getLogger(GracePeriod.class);
    private static final long PERIOD_SECONDS = 45;
    private static final long ROUND_NANOS = 2_500_000_000L;

    /** A host that was out of reach can still reclaim what is free, and otherwise learns of its loss. */
    private static final long LATE_NOTICE_NANOS = TimeUnit.MINUTES.toNanos(15);

    private static final int MAX_NOTICES_PER_ROUND = 1_024;

    /** The state is the status monitor's number, which is odd, and new after each loss. */
    record Row(int state, boolean active) {
        static final LockRowCodec<Row> CODEC = new LockRowCodec<>(
                LockRowCodec.Kind.GRACE, row -> 0, Row::encode, (id, in) -> new Row(in.readInt(), in.readBoolean()));

        static final Row NEVER_LOST = new Row(1, false);

        void encode(ByteBuf out) {
            out.writeInt(state).writeBoolean(active);
        }
    }

    private final Locks locks;
    private final Table<Row> table;
    private final ArrayDeque<Hosts.Route> untold = new ArrayDeque<>();

    /** This is the period that the timers are about. */
    private Row timed = Row.NEVER_LOST;

    private boolean ending;
    private long endNanos;
    private long nextRoundNanos;

    GracePeriod(Locks locks, Table<Row> table) {
        this.locks = locks;
        this.table = table;
    }

    int state() {
        return row().state();
    }

    boolean isActive() {
        return row().active();
    }

    /** The timers start at the first tick after the transaction is applied. */
    void begin(Transaction tx, long epoch) {
        table.put(tx, new Row((int) (2 * epoch + 1), true));
    }

    void tick() {
        Row row = row();
        if (!row.active() && untold.isEmpty()) {
            return;
        }
        long now = locks.nanoClock.getAsLong();
        if (row.active() && !row.equals(timed)) {
            startTimers(row, now);
        }
        // NLM cannot say that a host has reclaimed all, so with any host on record the period runs its length.
        boolean allHaveReclaimed = locks.hosts.isEmpty() && !locks.clients.awaitsReclaims();
        if (row.active() && !ending && (allHaveReclaimed || now - endNanos >= 0)) {
            ending = true;
            locks.chores.run(tx -> end(tx, row));
        }
        if (now - endNanos > LATE_NOTICE_NANOS) {
            untold.clear();
        } else if (now - nextRoundNanos >= 0 && !untold.isEmpty()) {
            nextRoundNanos = now + ROUND_NANOS;
            locks.chores.afterCommit(this::notifySome);
        }
    }

    private Row row() {
        return Objects.requireNonNullElse(table.get(LockRowCodec.Kind.GRACE.key(0)), Row.NEVER_LOST);
    }

    private void startTimers(Row period, long nowNanos) {
        timed = period;
        ending = false;
        nextRoundNanos = nowNanos;
        endNanos = nowNanos + TimeUnit.SECONDS.toNanos(PERIOD_SECONDS);
        untold.clear();
        untold.addAll(locks.hosts.routes());
        LOG.warn(
                "Locks may have been lost. For up to {} s only reclaims are granted; telling {} hosts",
                PERIOD_SECONDS,
                untold.stream().map(Hosts.Route::host).distinct().count());
    }

    private void end(Transaction tx, Row period) {
        // Another loss may have begun a new period while this chore waited for room.
        if (row().equals(period)) {
            table.put(tx, new Row(period.state(), false));
            locks.clients.onGraceEnd(tx);
            LOG.info("The grace period is over");
        }
    }

    private void notifySome() {
        for (int count = Math.min(untold.size(), MAX_NOTICES_PER_ROUND); count > 0; count--) {
            Hosts.Route route = untold.remove();
            InetAddress called = route.called();
            String name = called == null ? locks.caller.serviceName() : NetUtil.toAddressString(called);
            Reboot notice = new Reboot(Bytes.of(name), timed.state());
            locks.caller.callFrom(called, route.host(), notice, () -> true, result -> {
                if (result == null) {
                    untold.add(route);
                }
            });
        }
    }
}
