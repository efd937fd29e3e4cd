package org.ftnfs.replication.net;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelException;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.channel.unix.RawUnixChannelOption;
import io.netty.channel.unix.UnixChannel;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayDeque;
import java.util.function.LongSupplier;

/**
 * Makes a flush hand its bytes to the kernel before it returns. Under io_uring they would otherwise wait for the end of
 * the loop's turn, and the other node could not work meanwhile. This must be the handler next to the socket. It writes
 * only while the channel has nothing queued, and leaves to the channel whatever the socket does not take at once.
 *
 * <p>Netty's io_uring transport accepts sockets in blocking mode, and offers no way to change that. So the socket gets
 * the shortest timeout for sending, which is one tick of the kernel's clock. A write that finds the socket full can
 * wait that long, and the channel then does all writing for a while.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Each write has its promise.
final class ImmediateFlush extends ChannelOutboundHandlerAdapter {
    /** The channel does not count what is kept here, so this is how late it may report congestion. */
    private static final int MAX_KEPT_BYTES = 256 << 10;

    private static final int MAX_KEPT_WRITES = 128;

    private static final long PAUSE_NANOS = 1_000_000_000;

    // These are the values of Linux on x86-64 and 64-bit Arm.
    private static final int SOL_SOCKET = 1;
    private static final int SO_SNDTIMEO = 21;
    private static final RawUnixChannelOption SEND_TIMEOUT =
            new RawUnixChannelOption("SO_SNDTIMEO", SOL_SOCKET, SO_SNDTIMEO, 2 * Long.BYTES);

    /** Returns how many bytes the kernel took. */
    interface Socket {
        long writev(ByteBuffer[] buffers, int first, int count, long bytes) throws IOException;
    }

    private record Write(ByteBuf bytes, ChannelPromise promise) {}

    private final Socket socket;
    private final ArrayDeque<Write> kept = new ArrayDeque<>();
    private final LongSupplier nanoClock;
    private int keptBytes;
    private long pausedUntilNanos;

    ImmediateFlush(Socket socket, LongSupplier nanoClock) {
        this.socket = socket;
        this.nanoClock = nanoClock;
        pausedUntilNanos = nanoClock.getAsLong();
    }

    /** Leaves a channel as it is if a write to its socket could wait without a limit. */
    static void addTo(Channel channel) {
        ByteBuffer oneMicrosecond = ByteBuffer.allocateDirect(SEND_TIMEOUT.length())
                .order(ByteOrder.nativeOrder())
                .putLong(Long.BYTES, 1);
        try {
            if (channel instanceof UnixChannel unix && channel.config().setOption(SEND_TIMEOUT, oneMicrosecond)) {
                channel.pipeline().addFirst(new ImmediateFlush(unix.fd()::writev, System::nanoTime));
            }
        } catch (ChannelException ignored) {
            // The socket has closed, or this kernel has other values.
        }
    }

    @Override
    public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
        if (message instanceof ByteBuf bytes && mayKeep(bytes) && isIdle(context)) {
            kept.add(new Write(bytes, promise));
            keptBytes += bytes.readableBytes();
        } else {
            passOn(context);
            context.write(message, promise);
        }
    }

    @Override
    public void flush(ChannelHandlerContext context) {
        long taken = kept.isEmpty() || !isIdle(context) ? 0 : writeKept();
        ArrayDeque<ChannelPromise> done = new ArrayDeque<>(kept.size());
        while (taken > 0 && taken >= kept.element().bytes().readableBytes()) {
            Write write = kept.remove();
            taken -= write.bytes().readableBytes();
            write.bytes().release();
            done.add(write.promise());
        }
        if (taken > 0) {
            kept.element().bytes().skipBytes((int) taken);
        }
        passOn(context);
        // A listener may write, which must come after all that was passed on.
        done.forEach(ChannelPromise::trySuccess);
        context.flush();
    }

    @Override
    public void close(ChannelHandlerContext context, ChannelPromise promise) {
        passOn(context);
        context.close(promise);
    }

    @Override
    public void handlerRemoved(ChannelHandlerContext context) {
        passOn(context);
    }

    private boolean mayKeep(ByteBuf bytes) {
        return bytes.isDirect()
                && bytes.nioBufferCount() == 1
                && bytes.isReadable()
                && (!kept.isEmpty() || nanoClock.getAsLong() - pausedUntilNanos >= 0)
                && kept.size() < MAX_KEPT_WRITES
                && bytes.readableBytes() <= MAX_KEPT_BYTES - keptBytes;
    }

    /** The number of a closed channel's socket may belong to another file already. */
    private static boolean isIdle(ChannelHandlerContext context) {
        ChannelOutboundBuffer queued = context.channel().unsafe().outboundBuffer();
        return context.channel().isActive() && queued != null && queued.totalPendingWriteBytes() == 0;
    }

    private long writeKept() {
        ByteBuffer[] views = new ByteBuffer[kept.size()];
        int count = 0;
        for (Write write : kept) {
            views[count++] = write.bytes().nioBuffer();
        }
        try {
            long taken = socket.writev(views, 0, count, keptBytes);
            if (taken < keptBytes) {
                pausedUntilNanos = nanoClock.getAsLong() + PAUSE_NANOS;
            }
            return taken;
        } catch (IOException e) {
            // The channel's own write fails too, and reports that in the usual way.
            return 0;
        }
    }

    private void passOn(ChannelHandlerContext context) {
        keptBytes = 0;
        for (Write write = kept.poll(); write != null; write = kept.poll()) {
            context.write(write.bytes(), write.promise());
        }
    }
}
