package org.ftnfs.protocol;

import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerContext;
import io.netty.channel.IoRegistration;
import java.util.function.BooleanSupplier;

/**
 * Has a busy loop poll for a moment before it sleeps. Waking a thread costs the sender more than a small call does, and
 * most of all in a virtual machine. A loop whose last wait was long sleeps at once, so an idle one costs nothing.
 */
final class SpinningHandler implements IoHandler {
    private static final long SPIN_NANOS = 100_000;

    private static final IoHandlerContext NO_BLOCKING = new IoHandlerContext() {
        @Override
        public boolean canBlock() {
            return false;
        }

        @Override
        public long delayNanos(long nowNanos) {
            return 0;
        }

        @Override
        public long deadlineNanos() {
            return -1;
        }
    };

    private final IoHandler handler;
    private final BooleanSupplier wanted;
    private long lastWorkNanos = System.nanoTime();
    private boolean lastWaitWasShort;

    SpinningHandler(IoHandler handler, BooleanSupplier wanted) {
        this.handler = handler;
        this.wanted = wanted;
    }

    @Override
    @SuppressWarnings("ThreadPriorityCheck") // The thread that we wait for may need this core.
    public int run(IoHandlerContext context) {
        if (!wanted.getAsBoolean() || !context.canBlock()) {
            return handler.run(context);
        }
        long start = System.nanoTime();
        if (lastWaitWasShort && start - lastWorkNanos < SPIN_NANOS) {
            int events = handler.run(NO_BLOCKING);
            if (events > 0) {
                lastWorkNanos = System.nanoTime();
            } else {
                Thread.yield();
            }
            return events;
        }
        int events = handler.run(context);
        long end = System.nanoTime();
        lastWaitWasShort = end - start < 3 * SPIN_NANOS;
        lastWorkNanos = end;
        return events;
    }

    @Override
    public void initialize() {
        handler.initialize();
    }

    @Override
    public void prepareToDestroy() {
        handler.prepareToDestroy();
    }

    @Override
    public void destroy() {
        handler.destroy();
    }

    @Override
    public IoRegistration register(IoHandle handle) throws Exception {
        return handler.register(handle);
    }

    @Override
    public void wakeup() {
        handler.wakeup();
    }

    @Override
    public boolean isCompatible(Class<? extends IoHandle> type) {
        return handler.isCompatible(type);
    }
}
