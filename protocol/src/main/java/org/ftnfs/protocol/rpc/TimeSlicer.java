package org.ftnfs.protocol.rpc;

import io.netty.channel.EventLoop;
import java.util.ArrayDeque;
import java.util.concurrent.TimeUnit;

/**
 * Shares the loop among the connections, and with all else that runs on it. A turn is one connection's piece of work,
 * and a slice is the time that all turns together may take. When a slice is used up, the connections that have more to
 * do wait in the run queue until the loop has seen to its timers and its other sockets.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The next slice is never cancelled.
final class TimeSlicer {
    private static final long SLICE_NANOS = 5_000_000;

    /** Under io_uring the kernel copies a reply later, when no clock of ours is running. */
    private static final long NANOS_PER_SENT_BYTE = 1;

    private final EventLoop loop;

    /** This holds at most one turn for each socket. Each turn must charge the time that it takes. */
    private final ArrayDeque<Runnable> runQueue = new ArrayDeque<>();

    private final Runnable serve = this::serve;
    private final Runnable beginSlice = this::beginSlice;
    private long spentNanos;
    private boolean serveScheduled;

    TimeSlicer(EventLoop loop) {
        this.loop = loop;
    }

    boolean isSliceOver() {
        return spentNanos >= SLICE_NANOS;
    }

    void charge(long nanos) {
        boolean wasOver = isSliceOver();
        spentNanos += nanos;
        if (!wasOver && isSliceOver() && !loop.isShuttingDown()) {
            // Unlike a plain task, a scheduled one waits for the next round of the loop.
            loop.schedule(beginSlice, 0, TimeUnit.NANOSECONDS);
        }
    }

    void chargeForSending(int bytes) {
        charge(bytes * NANOS_PER_SENT_BYTE);
    }

    void join(Runnable turn) {
        runQueue.add(turn);
        if (!serveScheduled && !isSliceOver()) {
            serveScheduled = true;
            loop.execute(serve);
        }
    }

    private void beginSlice() {
        spentNanos = 0;
        serve();
    }

    private void serve() {
        serveScheduled = true;
        while (!runQueue.isEmpty() && !isSliceOver()) {
            runQueue.remove().run();
        }
        serveScheduled = false;
    }
}
