package org.ftnfs.protocol;

import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.IoEventLoop;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.ServerChannel;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.channel.epoll.EpollDatagramChannel;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.DatagramChannel;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.socket.nio.NioDatagramChannel;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.channel.uring.IoUring;
import io.netty.channel.uring.IoUringChannelOption;
import io.netty.channel.uring.IoUringDatagramChannel;
import io.netty.channel.uring.IoUringIoHandle;
import io.netty.channel.uring.IoUringIoHandler;
import io.netty.channel.uring.IoUringServerSocketChannel;
import io.netty.channel.uring.IoUringSocketChannel;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.concurrent.Executor;
import java.util.function.BooleanSupplier;
import org.apiguardian.api.API;

/** Picks Netty's epoll transport where it loads, and NIO elsewhere. A volume's loop prefers io_uring to both. */
public final class Transport {
    private static final boolean EPOLL = Epoll.isAvailable();

    /** This is a class of its own, so that only a process with a serving loop loads io_uring's library. */
    private static final class Ring {
        /** This leaves room for two submissions from each of a thousand connections. */
        private static final int ENTRIES = 2048;

        static final boolean USED =
                EPOLL && !"false".equals(System.getProperty("ftnfs.iouring")) && IoUring.isAvailable();

        static IoHandlerFactory factory() {
            IoHandlerFactory rings = IoUringIoHandler.newFactory(ENTRIES);
            return loop -> new DrainingHandler(rings.newHandler(loop));
        }
    }

    private Transport() {}

    /** Returns a group of one thread, whose {@code next()} is always the same loop. */
    public static EventLoopGroup newLoop(String threadName, boolean daemon) {
        return new MultiThreadIoEventLoopGroup(1, new DefaultThreadFactory(threadName, daemon), polling());
    }

    /**
     * Returns a group of one daemon thread for many small calls. It sends a batch of replies with one system call if
     * it can, and while {@code spins} holds and calls come quickly, it polls for a moment before it sleeps.
     */
    public static EventLoopGroup newServingLoop(String threadName, BooleanSupplier spins) {
        IoHandlerFactory factory = Ring.USED ? Ring.factory() : polling();
        return new MultiThreadIoEventLoopGroup(
                1,
                new DefaultThreadFactory(threadName, true),
                loop -> new SpinningHandler(factory.newHandler(loop), spins)) {
            @Override
            protected IoEventLoop newChild(Executor executor, IoHandlerFactory handlers, Object... unused) {
                return new ServingLoop(this, executor, handlers);
            }
        };
    }

    public static Class<? extends ServerChannel> serverChannel(EventLoopGroup loop) {
        if (hasRing(loop)) {
            return IoUringServerSocketChannel.class;
        }
        return EPOLL ? EpollServerSocketChannel.class : NioServerSocketChannel.class;
    }

    public static Class<? extends SocketChannel> socketChannel(EventLoopGroup loop) {
        if (hasRing(loop)) {
            return IoUringSocketChannel.class;
        }
        return EPOLL ? EpollSocketChannel.class : NioSocketChannel.class;
    }

    public static Class<? extends DatagramChannel> datagramChannel(EventLoopGroup loop) {
        if (hasRing(loop)) {
            return IoUringDatagramChannel.class;
        }
        return EPOLL ? EpollDatagramChannel.class : NioDatagramChannel.class;
    }

    /** Whether a socket can be bound to an address that this machine does not have yet. */
    public static boolean canBindAbsentAddress() {
        return EPOLL;
    }

    /** Returns the option that lets a listener bind an address that this machine does not have yet. */
    public static ChannelOption<Boolean> absentAddressOption(EventLoopGroup loop) {
        return hasRing(loop) ? IoUringChannelOption.IP_FREEBIND : EpollChannelOption.IP_FREEBIND;
    }

    /**
     * Returns the option that lets an outgoing socket bind an absent address. The only one that Netty offers for such a
     * socket needs CAP_NET_ADMIN.
     */
    @API(status = API.Status.INTERNAL)
    public static ChannelOption<Boolean> absentSourceOption(EventLoopGroup loop) {
        return hasRing(loop) ? IoUringChannelOption.IP_TRANSPARENT : EpollChannelOption.IP_TRANSPARENT;
    }

    private static IoHandlerFactory polling() {
        return EPOLL ? EpollIoHandler.newFactory() : NioIoHandler.newFactory();
    }

    private static boolean hasRing(EventLoopGroup loop) {
        return loop.next() instanceof IoEventLoop io && io.isCompatible(IoUringIoHandle.class);
    }
}
