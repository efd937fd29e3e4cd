package org.ftnfs.protocol.rpc;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.util.ArrayDeque;

/**
 * Queues a listener's new sockets and sets each one up in a turn of the {@link TimeSlicer}, because thousands of
 * clients arrive at once after a takeover.
 */
final class AcceptQueue extends ChannelInboundHandlerAdapter {
    /** Beyond this many, the others wait in the kernel's backlog. */
    private static final int MAX_WAITING = 256;

    private final TimeSlicer slicer;
    private final ArrayDeque<Object> sockets = new ArrayDeque<>();

    AcceptQueue(TimeSlicer slicer) {
        this.slicer = slicer;
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object socket) {
        sockets.add(socket);
        if (sockets.size() >= MAX_WAITING) {
            context.channel().config().setAutoRead(false);
        }
        slicer.join(() -> admitNext(context));
    }

    /** The server resets a socket that reaches it after its listener has closed. */
    @Override
    public void channelInactive(ChannelHandlerContext context) {
        while (!sockets.isEmpty()) {
            context.fireChannelRead(sockets.remove());
        }
        context.fireChannelInactive();
    }

    private void admitNext(ChannelHandlerContext context) {
        if (sockets.isEmpty()) {
            return;
        }
        long start = System.nanoTime();
        context.fireChannelRead(sockets.remove());
        slicer.charge(System.nanoTime() - start);
        if (sockets.isEmpty() && context.channel().isActive()) {
            context.channel().config().setAutoRead(true);
        }
    }
}
