package org.ftnfs.protocol.rpc;

import io.netty.channel.EventLoop;
import java.util.ArrayDeque;
import java.util.concurrent.TimeUnit;

/**
 * Shares the loop among the connections, and with all else that runs on it. The connections work in slices. When one is
 * used up, those that have more to do wait in line until the loop has seen to its timers and its other sockets.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The next slice is never cancelled.
final class Turns {
    private static final long SLICE_NANOS = 5_000_000;

    /** Under io_uring the kernel copies a reply later, when no clock of ours is running. */
    private static final long NANOS_PER_SENT_BYTE = 1;

    private final EventLoop loop;

    /** At most one turn for each socket. A turn charges the time that it takes. */
    private final ArrayDeque<Runnable> line = new ArrayDeque<>();

    private final Runnable serve = this::serve;
    private final Runnable beginSlice = this::beginSlice;
    private long spentNanos;
    private boolean serviceComing;

    Turns(EventLoop loop) {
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
        line.add(turn);
        if (!serviceComing && !isSliceOver()) {
            serviceComing = true;
            loop.execute(serve);
        }
    }

    private void beginSlice() {
        spentNanos = 0;
        serve();
    }

    private void serve() {
        serviceComing = true;
        while (!line.isEmpty() && !isSliceOver()) {
            line.remove().run();
        }
        serviceComing = false;
    }
}
