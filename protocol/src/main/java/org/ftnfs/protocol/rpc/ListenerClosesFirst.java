package org.ftnfs.protocol.rpc;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.unix.FileDescriptor;
import io.netty.channel.unix.UnixChannel;
import io.netty.channel.uring.IoUringServerSocketChannel;
import java.io.IOException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes the kernel close a killed process's listener before its connections. Otherwise a client that is reset can
 * connect to the dying listener and be reset again, after which Linux may wait 3 s.
 *
 * <p>Linux closes a dead process's sockets from the highest descriptor down, so the listener gets a second descriptor
 * with a high number. But a socket on which io_uring waits is closed later, in no useful order. So io_uring accepts
 * only while connections keep coming, and a {@link ListenerWatch} waits for the next one in between.
 */
final class ListenerClosesFirst extends ChannelInboundHandlerAdapter {
    static final String WARNING = "If this node is killed, some clients may wait 3 s";

    private static final Logger LOG = LoggerFactory.getLogger(ListenerClosesFirst.class);

    /** The clients of a takeover arrive within this time, and should not wait for a second thread. */
    private static final long MILLIS_BEFORE_FIRST_PAUSE = 500;

    /** The accepting pauses after one whole period of this length without a connection, so within two. */
    private static final long QUIET_MILLIS = 20;

    private final DescriptorCopier copier;
    private @Nullable AutoCloseable copy;
    private @Nullable Future<?> timer;
    private boolean wasBusy;

    ListenerClosesFirst(DescriptorCopier copier) {
        this.copier = copier;
    }

    @Override
    public void channelActive(ChannelHandlerContext context) {
        Channel listener = context.channel();
        if (listener instanceof UnixChannel unix && listener.isActive()) {
            try {
                keep(listener, new FileDescriptor(copier.copy(unix.fd().intValue())));
            } catch (IOException | IllegalStateException e) {
                LOG.warn("{}: {}", WARNING, e.getMessage());
            }
        }
        context.fireChannelActive();
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object socket) {
        wasBusy = true;
        context.fireChannelRead(socket);
    }

    /** The port stays in use until the copy is closed. */
    @Override
    public void handlerRemoved(ChannelHandlerContext context) throws Exception {
        if (timer != null) {
            timer.cancel(false);
        }
        if (copy != null) {
            copy.close();
        }
    }

    private void keep(Channel listener, FileDescriptor descriptor) {
        copy = descriptor::close;
        if (!(listener instanceof IoUringServerSocketChannel)) {
            return;
        }
        ListenerWatch watch = new ListenerWatch(descriptor, listener.eventLoop(), () -> resume(listener));
        copy = watch;
        timer = listener.eventLoop()
                .scheduleWithFixedDelay(
                        () -> pauseIfQuiet(listener, watch),
                        MILLIS_BEFORE_FIRST_PAUSE,
                        QUIET_MILLIS,
                        TimeUnit.MILLISECONDS);
    }

    private void pauseIfQuiet(Channel listener, ListenerWatch watch) {
        if (!wasBusy && listener.config().isAutoRead() && watch.armOnce()) {
            listener.config().setAutoRead(false);
        }
        wasBusy = false;
    }

    private void resume(Channel listener) {
        wasBusy = true;
        if (listener.isActive()) {
            listener.config().setAutoRead(true);
        }
    }
}
