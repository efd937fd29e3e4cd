package org.ftnfs.protocol.rpc;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.handler.ssl.SslHandler;
import java.util.concurrent.Executor;
import javax.net.ssl.SSLEngine;
import org.apiguardian.api.API;

/**
 * A server's TLS that a client cannot make hoard memory. Netty answers each request for new keys at once, and would
 * queue those answers without end for a client that never reads.
 */
@API(status = API.Status.INTERNAL)
@SuppressWarnings("FutureReturnValueIgnored") // Netty returns a future from write and close.
public class BoundedSslHandler extends SslHandler {
    /** An honest client asks for new keys once in many GiB. */
    static final int MAX_OWN_WRITES = 1024;

    private boolean isDecrypting;
    private int ownWrites;

    public BoundedSslHandler(SSLEngine engine, Executor steps) {
        super(engine, steps);
    }

    /** Tells whether the socket may be read. Netty asks for input during a handshake even if auto-read is off. */
    boolean takesInput() {
        return true;
    }

    @Override
    public void handlerAdded(ChannelHandlerContext context) throws Exception {
        context.pipeline().addBefore(context.name(), null, new SocketSide());
        super.handlerAdded(context);
    }

    /** The handlers behind this one flush only after a read, so what is written during one is TLS's own. */
    @Override
    public void channelRead(ChannelHandlerContext context, Object message) throws Exception {
        isDecrypting = true;
        try {
            super.channelRead(context, message);
        } finally {
            isDecrypting = false;
        }
    }

    private final class SocketSide extends ChannelOutboundHandlerAdapter {
        @Override
        public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
            context.write(message, promise);
            if (isDecrypting && ++ownWrites == MAX_OWN_WRITES) {
                context.close();
            }
        }

        @Override
        public void read(ChannelHandlerContext context) {
            if (takesInput()) {
                context.read();
            }
        }
    }
}
