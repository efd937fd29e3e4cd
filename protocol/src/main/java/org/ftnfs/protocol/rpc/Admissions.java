package org.ftnfs.protocol.rpc;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.util.ArrayDeque;

/** Has a listener's new sockets set up in {@link Turns}, since thousands of clients arrive at once after a takeover. */
final class Admissions extends ChannelInboundHandlerAdapter {
    /** Beyond this many, the others wait in the kernel's backlog. */
    private static final int MAX_WAITING = 256;

    private final Turns turns;
    private final ArrayDeque<Object> sockets = new ArrayDeque<>();

    Admissions(Turns turns) {
        this.turns = turns;
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object socket) {
        sockets.add(socket);
        if (sockets.size() == MAX_WAITING) {
            context.channel().config().setAutoRead(false);
        }
        turns.join(() -> admitNext(context));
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
        turns.charge(System.nanoTime() - start);
        if (sockets.isEmpty() && context.channel().isActive()) {
            context.channel().config().setAutoRead(true);
        }
    }
}
