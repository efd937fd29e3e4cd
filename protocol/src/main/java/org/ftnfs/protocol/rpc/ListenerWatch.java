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
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.Transport;

/** Waits on a thread of its own until a listener has a connection. It uses epoll, which keeps no socket open. */
@SuppressWarnings("FutureReturnValueIgnored") // Nothing waits for the thread to end.
final class ListenerWatch implements AutoCloseable {
    private static final int EPOLLONESHOT = 1 << 30;
    private static final EpollIoOps READABLE_ONCE = EpollIoOps.valueOf(EpollIoOps.EPOLLIN.value() | EPOLLONESHOT);

    private final EventLoopGroup thread = Transport.newLoop("listener-watch", true);
    private final FileDescriptor listener;
    private final Future<IoRegistration> registration;

    /** The watch owns the descriptor. The action runs on the executor. */
    ListenerWatch(FileDescriptor listener, Executor executor, Runnable onConnection) {
        this.listener = listener;
        registration = ((IoEventLoop) thread.next()).register(new EpollIoHandle() {
            @Override
            public FileDescriptor fd() {
                return listener;
            }

            @Override
            public void handle(IoRegistration own, IoEvent event) {
                executor.execute(onConnection);
            }

            @Override
            public void close() throws IOException {
                listener.close();
            }
        });
    }

    /** Has the action run once, as soon as a connection is waiting. Gives false if the watch does not work yet. */
    boolean awaitConnection() {
        IoRegistration registered = registration.getNow();
        if (registered != null) {
            thread.execute(() -> registered.submit(READABLE_ONCE));
        }
        return registered != null;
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
