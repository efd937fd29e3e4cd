package org.ftnfs.replication.net;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.DuplexChannel;
import java.net.InetSocketAddress;
import java.util.concurrent.TimeUnit;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * Carries messages over a socket whose {@link Handshake} has succeeded. Calls and callbacks are on its loop, and no
 * callback runs inside a call.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Netty returns a future from close, write and schedule.
public final class Connection {
    private static final long LINGER_MS = 2_000;
    private static final int MAX_GATHERED_MESSAGE_BYTES = 2 << 10;
    private static final int GATHERED_BYTES = 8 << 10;

    public interface Receiver {
        /** The receiver owns the message. */
        void onMessage(ByteBuf message);

        /** This is not called after {@link #close} or {@link #abort}. */
        void onClose(String reason);
    }

    private final Channel channel;
    private final Frames frames;
    private final byte[] greeting;
    private final Runnable flush = this::flush;
    private @Nullable Receiver receiver;
    private @Nullable String failure;
    private @Nullable ByteBuf gathered;
    private boolean flushScheduled;
    private boolean isReceiving;
    private boolean ended;

    Connection(Channel channel, Frames frames, byte[] greeting) {
        this.channel = channel;
        this.frames = frames;
        this.greeting = greeting;
    }

    /** Returns what the other end vouched for in the handshake. */
    ByteBuf greeting() {
        return Unpooled.wrappedBuffer(greeting);
    }

    public void receive(int maxMessageBytes, Receiver newReceiver) {
        frames.allow(maxMessageBytes);
        receiver = newReceiver;
    }

    /** Takes ownership of the message. All that is sent in one turn of the loop goes out together. */
    public void send(ByteBuf message) {
        if (ended || !channel.isActive()) {
            message.release();
            return;
        }
        gather(message);
        if (!flushScheduled) {
            flushScheduled = true;
            channel.eventLoop().execute(flush);
        }
    }

    /** Copying small messages into one buffer is cheaper than queueing each header and each body. */
    private void gather(ByteBuf message) {
        int bytes = Frames.HEADER_BYTES + message.readableBytes();
        if (gathered != null && gathered.writableBytes() < bytes) {
            queueGathered();
        }
        if (bytes > MAX_GATHERED_MESSAGE_BYTES) {
            queueGathered();
            frames.write(channel, message);
            return;
        }
        if (gathered == null) {
            // Most turns send one message, and those that send two tend to send many.
            gathered = channel.alloc().ioBuffer(flushScheduled ? GATHERED_BYTES : bytes);
        }
        frames.append(gathered, message);
    }

    private void queueGathered() {
        if (gathered != null) {
            ByteBuf full = gathered;
            gathered = null;
            channel.write(full, channel.voidPromise());
        }
    }

    /** Tells, while a message is being received, whether the next one has arrived whole. */
    boolean hasNextMessage() {
        return frames.hasNextFrame();
    }

    /** Has all later flushes reach the kernel at once, also where the transport would gather them. */
    void flushImmediately() {
        ImmediateFlush.addTo(channel);
    }

    /** Sends what is queued without waiting for the end of the loop's turn. */
    void push() {
        // TlsLayer takes what is written during a read for answers of TLS itself, and bounds those.
        if (!isReceiving) {
            queueGathered();
            channel.flush();
        }
    }

    private void flush() {
        flushScheduled = false;
        push();
    }

    /** Returns true while the other end does not keep up with what is sent. */
    public boolean isCongested() {
        return !channel.isWritable();
    }

    /** Returns about how many bytes wait for the other end to take them. */
    @API(status = API.Status.INTERNAL)
    public long queuedBytes() {
        return channel.isActive() ? channel.bytesBeforeWritable() : 0;
    }

    @API(status = API.Status.INTERNAL)
    public String remoteHost() {
        return channel.remoteAddress() instanceof InetSocketAddress remote ? remote.getHostString() : "";
    }

    /** Sends what is queued and ends the connection. */
    public void close() {
        if (ended) {
            return;
        }
        ended = true;
        queueGathered();
        // Closing a socket with unread input resets it, which could destroy the last messages. So this end only stops
        // writing, and discards input until the other end closes too.
        var deadline = channel.eventLoop().schedule(this::abort, LINGER_MS, TimeUnit.MILLISECONDS);
        channel.closeFuture().addListener(closed -> deadline.cancel(false));
        channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(sent -> ((DuplexChannel) channel).shutdownOutput());
    }

    /** Ends the connection at once, dropping what is queued. */
    public void abort() {
        ended = true;
        channel.close();
    }

    ChannelHandler handler() {
        return new Inbound();
    }

    private final class Inbound extends ChannelInboundHandlerAdapter {
        @Override
        public void channelRead(ChannelHandlerContext context, Object message) {
            if (ended || receiver == null) {
                ((ByteBuf) message).release();
            } else {
                isReceiving = true;
                try {
                    receiver.onMessage((ByteBuf) message);
                } finally {
                    isReceiving = false;
                }
            }
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            if (failure == null) {
                failure = SocketText.ofFailure(cause);
            }
            channel.close();
            Callbacks.escalateUnlessOfSocket(cause);
        }

        @Override
        public void channelInactive(ChannelHandlerContext context) {
            if (!ended && receiver != null) {
                ended = true;
                receiver.onClose(failure == null ? "the other end closed the connection" : failure);
            }
        }
    }
}
