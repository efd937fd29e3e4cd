package org.ftnfs.replication.net;

import io.netty.channel.Channel;
import io.netty.channel.ChannelFactory;
import io.netty.channel.EventLoop;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.ServerChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.concurrent.TimeUnit;

/**
 * Names the event loop on which the link and the arbiter's client run, and the kinds of socket that fit it. This module
 * picks no kind for a node: the server passes in the volume's loop, with the sockets that {@code
 * org.ftnfs.protocol.Transport} has chosen.
 */
public record Transport(
        EventLoop loop, ChannelFactory<? extends ServerChannel> listeners, ChannelFactory<? extends Channel> sockets) {

    /** Starts a plain NIO loop for a witness or a probe, on a thread that {@link #shutDown} ends. */
    public static Transport start(String threadName) {
        var group = new MultiThreadIoEventLoopGroup(1, new DefaultThreadFactory(threadName), NioIoHandler.newFactory());
        return new Transport(group.next(), NioServerSocketChannel::new, NioSocketChannel::new);
    }

    /** Closes every socket and waits for the thread to end. Call it from another thread. */
    public void shutDown() {
        loop.parent().shutdownGracefully(0, 1, TimeUnit.SECONDS).awaitUninterruptibly();
    }

    /** Runs the task on the loop, and waits for it if called from another thread. */
    public void runAndWait(Runnable task) {
        if (loop.inEventLoop()) {
            task.run();
        } else if (!loop.isShuttingDown()) {
            loop.submit(task).syncUninterruptibly();
        }
    }
}
