package org.ftnfs.server.service;

import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.Transport;
import org.ftnfs.replication.net.Asides;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.server.volume.Volume;

/**
 * Tells the volume whether this node could open its service port, before a takeover depends on it. Two nodes on one
 * machine may share the port, and then the peer's hold on it means nothing. All runs on the volume's thread.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The listener handles failure.
@API(status = API.Status.INTERNAL)
public final class PortWatch {
    static final long INTERVAL_MILLIS = 500;

    private static final byte TOPIC = 'l';
    private static final Duration ANSWER_TIMEOUT = Duration.ofSeconds(2);
    private static final String ANY_HOST = "*";

    private enum Sharing {
        UNKNOWN,
        SHARED,
        OWN
    }

    private final EventLoop loop;
    private final Volume volume;
    private final Asides asides;
    private final InetSocketAddress address;
    private final boolean mobile;
    private final boolean peerMayBeHere;
    private final String portName;
    private final String host;
    private Sharing sharing = Sharing.UNKNOWN;
    private boolean asking;
    private boolean trying;

    /** Reads files of the kernel, so call it off the loop. */
    public PortWatch(
            EventLoop loop,
            Volume volume,
            Asides asides,
            InetSocketAddress address,
            boolean mobile,
            List<InetSocketAddress> peers) {
        peerMayBeHere = peers.stream().anyMatch(PortWatch::mayBeLocal);
        this.loop = loop;
        this.volume = volume;
        this.asides = asides;
        this.address = address;
        this.mobile = mobile;
        portName = networkStackId() + " " + address.getPort();
        host = address.getAddress().isAnyLocalAddress()
                ? ANY_HOST
                : address.getAddress().getHostAddress();
    }

    void start() {
        asides.answerWith(TOPIC, question -> message());
    }

    /** Call this at each interval. {@code listening} is true while the node holds the port or is opening it. */
    void poll(boolean listening) {
        if (!volume.isLinked()) {
            sharing = Sharing.UNKNOWN;
        } else if (sharing == Sharing.UNKNOWN) {
            askPeer();
        }
        if (!listening && !trying && sharing == Sharing.OWN && !volume.isLeading()) {
            tryBinding();
        }
    }

    /** Tells whether a failure to open the port may only mean that the peer, on this same machine, holds it. */
    boolean mayBeShared() {
        return sharing != Sharing.OWN;
    }

    void onBindEnded(boolean succeeded) {
        volume.setPortIsBlocked(!succeeded && !mayBeShared());
    }

    /** A socket that does not listen takes no client's connection, and keeps nobody else from the port. */
    private void tryBinding() {
        trying = true;
        Bootstrap bootstrap = new Bootstrap()
                .group(loop)
                .channel(Transport.socketChannel(loop))
                .option(ChannelOption.SO_REUSEADDR, true)
                .option(ChannelOption.AUTO_READ, false)
                .handler(new ChannelInboundHandlerAdapter());
        if (mobile) {
            bootstrap.option(Transport.absentSourceOption(loop), true);
        }
        ChannelFuture binding = bootstrap.bind(address);
        binding.addListener(done -> {
            trying = false;
            if (done.isSuccess()) {
                binding.channel().close();
            }
            if (!volume.isLeading() && !volume.isTakingOver()) {
                onBindEnded(done.isSuccess());
            }
        });
    }

    private void askPeer() {
        if (!asking) {
            asking = true;
            asides.ask(message(), ANSWER_TIMEOUT, outcome -> {
                asking = false;
                if (outcome instanceof Contact.Reached<ByteBuf> answer) {
                    sharing = overlaps(answer.value()) ? Sharing.SHARED : Sharing.OWN;
                }
            });
        }
    }

    /** A peer of the first release does not say where it listens. */
    private boolean overlaps(ByteBuf answer) {
        if (!answer.isReadable() || answer.readByte() != TOPIC) {
            return peerMayBeHere;
        }
        String theirs = answer.toString(StandardCharsets.UTF_8);
        return theirs.equals(portName + " " + host)
                || theirs.equals(portName + " " + ANY_HOST)
                || (host.equals(ANY_HOST) && theirs.startsWith(portName + " "));
    }

    private ByteBuf message() {
        return Unpooled.buffer().writeByte(TOPIC).writeBytes((portName + " " + host).getBytes(StandardCharsets.UTF_8));
    }

    /** Two processes compete for a port only within one network namespace of one boot. */
    private static String networkStackId() {
        try {
            return Files.readString(Path.of("/proc/sys/kernel/random/boot_id")).strip()
                    + Files.readSymbolicLink(Path.of("/proc/self/ns/net"));
        } catch (IOException e) {
            return "unknown";
        }
    }

    private static boolean mayBeLocal(InetSocketAddress peer) {
        try {
            return peer.isUnresolved()
                    || peer.getAddress().isLoopbackAddress()
                    || NetworkInterface.getByInetAddress(peer.getAddress()) != null;
        } catch (SocketException e) {
            return true;
        }
    }
}
