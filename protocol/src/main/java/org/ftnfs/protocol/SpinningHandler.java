package org.ftnfs.protocol;

import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerContext;
import java.util.function.BooleanSupplier;

/**
 * Makes a busy loop poll for a moment before it sleeps. Waking a thread costs the sender more than a small call does,
 * and most of all in a virtual machine. A loop whose last wait was long sleeps at once, so an idle one costs nothing.
 */
final class SpinningHandler extends ForwardingHandler {
    private static final long SPIN_NANOS = 100_000;

    private final BooleanSupplier wanted;
    private long lastWorkNanos = System.nanoTime();
    private boolean lastWaitWasShort;

    SpinningHandler(IoHandler handler, BooleanSupplier wanted) {
        super(handler);
        this.wanted = wanted;
    }

    @Override
    @SuppressWarnings("ThreadPriorityCheck") // The thread that we wait for may need this core.
    public int run(IoHandlerContext context) {
        if (!wanted.getAsBoolean() || !context.canBlock()) {
            return super.run(context);
        }
        long start = System.nanoTime();
        if (lastWaitWasShort && start - lastWorkNanos < SPIN_NANOS) {
            int events = super.run(NO_BLOCKING);
            if (events > 0) {
                lastWorkNanos = System.nanoTime();
            } else {
                Thread.yield();
            }
            return events;
        }
        int events = super.run(context);
        long end = System.nanoTime();
        lastWaitWasShort = end - start < 3 * SPIN_NANOS;
        lastWorkNanos = end;
        return events;
    }
}
