package org.ftnfs.replication.net;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.handler.ssl.SslHandler;
import java.util.concurrent.Executor;
import javax.net.ssl.SSLEngine;

/**
 * TLS that the other end cannot make hoard memory, which matters because it runs before the secret is proved. Netty
 * keeps all input while a step of the handshake waits for its thread. It also answers each request for new keys at
 * once, and would queue those answers without end for a caller that never reads.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Netty returns a future from write and close.
final class TlsLayer extends SslHandler {
    /** An honest handshake takes about 2 KiB. */
    static final int MAX_HANDSHAKE_BYTES = 64 << 10;

    /** An honest end asks for new keys once in 128 GiB, and a link that is closed here is dialled again. */
    static final int MAX_OWN_WRITES = 1024;

    private long handshakeBytes;
    private boolean isDecrypting;
    private int ownWrites;

    TlsLayer(SSLEngine engine, Executor steps) {
        super(engine, steps);
    }

    @Override
    public void handlerAdded(ChannelHandlerContext context) throws Exception {
        context.pipeline().addBefore(context.name(), null, new SocketSide());
        super.handlerAdded(context);
    }

    /** A {@link Connection} flushes in a task of its own, so nearly all that is written during a read is TLS's. */
    @Override
    public void channelRead(ChannelHandlerContext context, Object message) throws Exception {
        if (!handshakeFuture().isDone() && message instanceof ByteBuf bytes) {
            handshakeBytes += bytes.readableBytes();
            if (handshakeBytes > MAX_HANDSHAKE_BYTES) {
                bytes.release();
                context.close();
                return;
            }
        }
        isDecrypting = true;
        try {
            super.channelRead(context, message);
        } finally {
            isDecrypting = false;
        }
    }

    /** Sends no closing alert, which would wait for a frozen peer. A frame's length shows if it is cut short. */
    @Override
    public void close(ChannelHandlerContext context, ChannelPromise promise) {
        context.close(promise);
    }

    private final class SocketSide extends ChannelOutboundHandlerAdapter {
        @Override
        public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
            context.write(message, promise);
            if (isDecrypting && ++ownWrites == MAX_OWN_WRITES) {
                context.close();
            }
        }
    }
}
