package org.ftnfs.protocol;

import io.netty.channel.IoEventLoopGroup;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.SingleThreadIoEventLoop;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * A loop that returns to its sockets and timers after a few milliseconds of tasks. Netty's own runs tasks that queue
 * each other for a second, longer than a peer waits for a heartbeat, and looks at the time only every 64 tasks.
 */
final class ServingLoop extends SingleThreadIoEventLoop {
    private static final long TASK_NANOS = 5_000_000;

    private long tasksBeganNanos;

    ServingLoop(IoEventLoopGroup parent, Executor executor, IoHandlerFactory handlers) {
        super(parent, executor, handlers);
    }

    @Override
    protected int runIo() {
        int events = super.runIo();
        tasksBeganNanos = System.nanoTime();
        return events;
    }

    @Override
    protected @Nullable Runnable pollTask() {
        return System.nanoTime() - tasksBeganNanos < TASK_NANOS || isShuttingDown() ? super.pollTask() : null;
    }
}
