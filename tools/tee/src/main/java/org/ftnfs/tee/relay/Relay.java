package org.ftnfs.tee.relay;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.socket.SocketChannel;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.tee.CutoverRecord;
import org.ftnfs.tee.StateDirectory;
import org.ftnfs.tee.ring.RingWriter;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Stands between the clients and the reference, on one thread, and publishes their NFS traffic in the ring. */
@SuppressWarnings("FutureReturnValueIgnored") // Netty returns a future from close and addListener.
public final class Relay implements Closeable {
    private static final Logger LOG = LoggerFactory.getLogger(Relay.class);
    private static final int MAX_CONNECTIONS = 1024;

    /**
     * Where to listen, and for whom.
     *
     * @param lockPort the reference's lock manager; 0 to ask its portmapper, or else to use its NFS port
     * @param portmapPort a second port to listen on, for clients that look ports up; 0 for none
     */
    public record Options(
            InetSocketAddress listen, NfsUrl reference, Path state, long ringBytes, int lockPort, int portmapPort) {}

    private final EventLoopGroup group = Transport.newLoop("relay", false);
    private final SourcePorts sourcePorts = new SourcePorts();
    private final FileChannel lock;
    private final RingWriter ring;
    private final MessageRouter router;
    private final ReferencePorts ports;
    private InetSocketAddress address;
    private int connections;

    private Relay(FileChannel lock, RingWriter ring, ReferencePorts ports, InetSocketAddress address) {
        this.lock = lock;
        this.ring = ring;
        this.router = new MessageRouter(ring);
        this.ports = ports;
        this.address = address;
    }

    public static Relay start(Options options) throws IOException {
        ReferencePorts ports = ReferencePorts.resolve(options.reference, options.lockPort);
        refuseLoop(options.listen, ports);
        StateDirectory state = new StateDirectory(options.state);
        StateDirectory.createPrivate(state.root());
        FileChannel lock = StateDirectory.lock(
                state.relayLock(), "another relay is using " + state.root() + "; stop it or choose another --state");
        Relay relay = null;
        try {
            CutoverRecord.refuseIfIn(state.root());
            relay = new Relay(
                    lock,
                    RingWriter.create(
                            state.ring(), options.ringBytes, ports.url().toString()),
                    ports,
                    options.listen);
            relay.listen(options);
            return relay;
        } catch (IOException e) {
            (relay == null ? lock : relay).close();
            throw e;
        }
    }

    public InetSocketAddress address() {
        return address;
    }

    public void awaitStop() {
        group.terminationFuture().awaitUninterruptibly();
    }

    @Override
    public void close() throws IOException {
        group.shutdownGracefully(0, 1, TimeUnit.SECONDS).awaitUninterruptibly();
        try (lock) {
            ring.close();
        }
    }

    private static void refuseLoop(InetSocketAddress listen, ReferencePorts ports) throws IOException {
        for (InetSocketAddress server : ports.tcp().values()) {
            InetAddress host = server.getAddress();
            boolean local = host.isLoopbackAddress() || NetworkInterface.getByInetAddress(host) != null;
            if (server.equals(listen)
                    || (server.getPort() == listen.getPort()
                            && listen.getAddress().isAnyLocalAddress()
                            && local)) {
                throw new IOException("--listen is the reference's own address; choose another port or host");
            }
        }
    }

    private void listen(Options options) throws IOException {
        address = listenOn(options.listen);
        group.submit(() -> router.advertise(address.getPort())).awaitUninterruptibly();
        if (options.portmapPort != 0) {
            listenOn(new InetSocketAddress(options.listen.getAddress(), options.portmapPort));
        }
        LOG.info("Relaying {}:{} to {}", options.listen.getHostString(), address.getPort(), ports.url());
    }

    private InetSocketAddress listenOn(InetSocketAddress wanted) throws IOException {
        ServerBootstrap tcp = new ServerBootstrap()
                .group(group)
                .channel(Transport.serverChannel(group))
                .option(ChannelOption.SO_REUSEADDR, true)
                .childOption(ChannelOption.TCP_NODELAY, true)
                .childOption(ChannelOption.SO_KEEPALIVE, true)
                .childHandler(new ChannelInitializer<SocketChannel>() {
                    @Override
                    protected void initChannel(SocketChannel channel) {
                        accept(channel);
                    }
                });
        InetSocketAddress bound = bound(tcp.bind(wanted), wanted);
        return bound(
                UdpClients.bootstrap(group.next())
                        .handler(new UdpClients(router, ports))
                        .bind(bound),
                bound);
    }

    private void accept(SocketChannel channel) {
        if (connections >= MAX_CONNECTIONS || channel.remoteAddress() == null) {
            channel.close();
            return;
        }
        connections++;
        channel.closeFuture().addListener(closed -> connections--);
        new TcpClient(router, ports, sourcePorts, channel).start();
    }

    private static InetSocketAddress bound(ChannelFuture binding, InetSocketAddress wanted) throws IOException {
        if (!binding.awaitUninterruptibly().isSuccess()) {
            throw new IOException(
                    "cannot listen on " + wanted.getHostString() + ":" + wanted.getPort() + " ("
                            + binding.cause().getMessage() + "); free the port or choose another",
                    binding.cause());
        }
        return (InetSocketAddress) binding.channel().localAddress();
    }
}
