package org.ftnfs.protocol.rpc;

import io.netty.channel.EventLoop;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;

/** Shares the memory for large calls and replies among the connections, in the order in which they asked for it. */
@SuppressWarnings("FutureReturnValueIgnored") // The sweep is never cancelled.
final class LargeTransfers {
    /** A connection may hold this much without being admitted: one small call, and one read buffer. */
    static final int ALLOWANCE_BYTES = 2 * RecordReader.READ_BYTES;

    private static final long SWEEP_SECONDS = 3;

    private final EventLoop loop;
    private final long limitBytes;
    private final Runnable resetStalled;
    private final Set<ServerConnection> waiting = new LinkedHashSet<>();
    private long heldBytes;
    private boolean sweepScheduled;

    /** {@code resetStalled} runs at intervals while connections wait. */
    LargeTransfers(EventLoop loop, long limitBytes, Runnable resetStalled) {
        this.loop = loop;
        this.limitBytes = limitBytes;
        this.resetStalled = resetStalled;
    }

    /**
     * Returns whether the connection may start a large transfer. If not, it is queued, and is woken when it should ask
     * again.
     */
    @SuppressWarnings("ReferenceEquality")
    boolean admit(ServerConnection connection) {
        if (heldBytes < limitBytes && (waiting.isEmpty() || waiting.iterator().next() == connection)) {
            leave(connection);
            return true;
        }
        waiting.add(connection);
        if (!sweepScheduled) {
            sweepScheduled = true;
            loop.execute(this::sweep);
        }
        return false;
    }

    void leave(ServerConnection connection) {
        if (!waiting.isEmpty() && waiting.remove(connection)) {
            wakeFirst();
        }
    }

    void onHoldingChanged(long oldBytes, long newBytes) {
        heldBytes += Math.max(0, newBytes - ALLOWANCE_BYTES) - Math.max(0, oldBytes - ALLOWANCE_BYTES);
        if (newBytes < oldBytes) {
            wakeFirst();
        }
    }

    private void wakeFirst() {
        if (heldBytes < limitBytes && !waiting.isEmpty()) {
            waiting.iterator().next().requestTurn();
        }
    }

    private void sweep() {
        sweepScheduled = !waiting.isEmpty();
        if (sweepScheduled) {
            resetStalled.run();
            wakeFirst();
            loop.schedule(this::sweep, SWEEP_SECONDS, TimeUnit.SECONDS);
        }
    }
}
