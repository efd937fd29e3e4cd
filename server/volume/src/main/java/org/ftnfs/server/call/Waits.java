package org.ftnfs.server.call;

import java.util.EnumMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.LongSupplier;
import org.ftnfs.containerfs.store.CacheMiss.Reason;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the deadlines of the calls that wait.
 *
 * <p>A call that waits for space fails at its deadline, since a full disk is an answer that clients understand. Any
 * other call is reported as overdue and stays in its place. An error would reach the application. A dropped call would
 * hang a client that resends only after a reconnect, and would let an UNLOCK overtake its LOCK.
 */
final class Waits {
    static final long SPACE_DEADLINE_NANOS = 5_000_000_000L;

    /** This counts from a call's first wait. It is half the time after which Linux resends a call over TCP. */
    static final long DEADLINE_NANOS = 30_000_000_000L;

    private static final Logger LOG = LoggerFactory.getLogger(Waits.class);

    private final LongSupplier nanoClock;

    /** The earliest deadline comes first. The RPC server bounds the number of calls. */
    private final Map<Call, Long> deadlines = new LinkedHashMap<>();

    private final Map<Reason, Integer> unreported = new EnumMap<>(Reason.class);
    private long nextReportNanos;

    Waits(LongSupplier nanoClock) {
        this.nanoClock = nanoClock;
        nextReportNanos = nanoClock.getAsLong();
    }

    void begin(Call call, Reason reason) {
        long now = nanoClock.getAsLong();
        if (call.latestWait() == null) {
            deadlines.put(call, now + DEADLINE_NANOS);
        }
        call.onWait(reason, now);
    }

    /** Says that the call will not wait again, because it has its result or is dropped. */
    void end(Call call) {
        if (call.latestWait() != null) {
            deadlines.remove(call);
        }
    }

    /** Tells whether the call may begin to wait for space, or go on waiting. */
    boolean mayWaitForSpace(Call call) {
        return !call.hasWaitedFor(Reason.SPACE)
                || nanoClock.getAsLong() - call.spaceWaitStartNanos() < SPACE_DEADLINE_NANOS;
    }

    /** Counts each call once as it passes its deadline, and logs the counts at most once in a deadline's length. */
    void reportOverdue() {
        long now = nanoClock.getAsLong();
        for (Iterator<Map.Entry<Call, Long>> all = deadlines.entrySet().iterator(); all.hasNext(); ) {
            Map.Entry<Call, Long> earliest = all.next();
            if (now - earliest.getValue() < 0) {
                break;
            }
            Call call = earliest.getKey();
            all.remove();
            Reason reason = Objects.requireNonNull(call.latestWait());
            call.onOverdue(reason);
            unreported.merge(reason, 1, Integer::sum);
        }
        if (!unreported.isEmpty() && now - nextReportNanos >= 0) {
            LOG.warn("Calls have waited for {} s and are still held: {}", DEADLINE_NANOS / 1_000_000_000, unreported);
            unreported.clear();
            nextReportNanos = now + DEADLINE_NANOS;
        }
    }
}
