package org.ftnfs.protocol.rpc;

import io.netty.channel.EventLoopGroup;
import io.netty.channel.IoEvent;
import io.netty.channel.IoEventLoop;
import io.netty.channel.IoRegistration;
import io.netty.channel.epoll.EpollIoHandle;
import io.netty.channel.epoll.EpollIoOps;
import io.netty.channel.unix.FileDescriptor;
import io.netty.util.concurrent.Future;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.Transport;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Waits on a thread of its own until a listener has a connection. Its epoll does not delay the socket's close. */
@SuppressWarnings("FutureReturnValueIgnored") // Nothing waits for the thread to end.
final class ListenerWatch implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(ListenerWatch.class);
    private static final int EPOLLONESHOT = 1 << 30;
    private static final EpollIoOps READABLE_ONCE = EpollIoOps.valueOf(EpollIoOps.EPOLLIN.value() | EPOLLONESHOT);

    private final EventLoopGroup thread = Transport.newLoop("listener-watch", true);
    private final FileDescriptor listener;
    private final Runnable signal;
    private final Future<IoRegistration> registration;
    private volatile boolean hasFailed;

    /** The watch owns the descriptor. The action runs on the executor. */
    ListenerWatch(FileDescriptor listener, Executor executor, Runnable onConnection) {
        this.listener = listener;
        signal = () -> executor.execute(onConnection);
        registration = ((IoEventLoop) thread.next()).register(new EpollIoHandle() {
            @Override
            public FileDescriptor fd() {
                return listener;
            }

            @Override
            public void handle(IoRegistration own, IoEvent event) {
                signal.run();
            }

            @Override
            public void close() throws IOException {
                listener.close();
            }
        });
    }

    /** Has the action run once, as soon as a connection is waiting. Gives false if the watch does not work. */
    boolean armOnce() {
        IoRegistration registered = registration.getNow();
        if (registered == null || hasFailed) {
            return false;
        }
        thread.execute(() -> {
            try {
                registered.submit(READABLE_ONCE);
            } catch (UncheckedIOException e) {
                LOG.warn("{}: {}", ListenerClosesFirst.WARNING, e.getMessage());
                hasFailed = true;
                // The listener must not wait for a watch that will never fire.
                signal.run();
            }
        });
        return true;
    }

    @Override
    public void close() {
        thread.execute(() -> {
            IoRegistration registered = registration.getNow();
            if (registered != null) {
                registered.cancel();
            }
            try {
                listener.close();
            } catch (IOException ignored) {
                // The descriptor is gone even then.
            }
        });
        thread.shutdownGracefully(0, 0, TimeUnit.SECONDS);
    }
}
