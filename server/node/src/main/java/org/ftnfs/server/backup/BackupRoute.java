package org.ftnfs.server.backup;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.replication.net.Asides;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.server.admin.Arguments;
import org.ftnfs.server.admin.Download;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.config.PairOptions;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.runtime.VolumeThread;
import org.ftnfs.server.volume.Volume;
import org.jspecify.annotations.Nullable;

/**
 * Serves backup streams on the admin port. A snapshot is the same on both nodes, so the backup node reads its own disk
 * and the primary does no work for it.
 */
@API(status = API.Status.INTERNAL)
public final class BackupRoute implements Download {
    public static final String PATH = "/backup";

    static final int MAX_STREAMS = 8;

    private static final byte TOPIC = 'b';
    private static final Duration ANSWER_TIMEOUT = Duration.ofSeconds(4);

    private record Node(
            VolumeThread thread, Volume volume, @Nullable Asides asides) {}

    private final ServerOptions options;
    private volatile @Nullable Node node;

    /** This belongs to the admin thread. */
    private int streams;

    public BackupRoute(ServerOptions options) {
        this.options = options;
    }

    /** Starts to answer. Call it on the volume's thread. {@code asides} is null for a single server. */
    public void attach(VolumeThread thread, Volume volume, @Nullable Asides asides, @Nullable InetSocketAddress admin) {
        if (asides != null && admin != null) {
            asides.answerWith(
                    TOPIC,
                    question -> topic().writeShort(admin.getPort())
                            .writeBytes(admin.getAddress().getAddress()));
        }
        node = new Node(thread, volume, asides);
    }

    @Override
    @SuppressWarnings("FutureReturnValueIgnored") // Adding a listener gives the same future back.
    public void start(Arguments arguments, Channel channel) {
        FrameSender sender = new FrameSender(channel);
        Node running = node;
        if (running == null) {
            sender.end(FrameChain.PAUSE, "the node is still starting");
            return;
        }
        if (streams == MAX_STREAMS) {
            sender.end(FrameChain.PAUSE, "the node is already sending " + MAX_STREAMS + " backups");
            return;
        }
        streams++;
        channel.closeFuture().addListener(closed -> streams--);
        try {
            BackupRequest request = BackupRequest.of(arguments);
            running.thread().execute(() -> {
                new BackupPump(running.thread(), running.volume(), request, sender).start();
                findOtherNode(running, sender, other -> sender.send(FrameChain.OTHER_NODE, other.getBytes(UTF_8)));
            });
        } catch (Refusal e) {
            sender.end(FrameChain.REFUSAL, String.valueOf(e.getMessage()));
        }
    }

    /** The reader goes on at the other node if this one fails, so it is told where that is as soon as that is known. */
    private void findOtherNode(Node running, FrameSender sender, Consumer<String> onFound) {
        Asides asides = running.asides();
        if (asides != null && sender.isOpen()) {
            asides.ask(topic(), ANSWER_TIMEOUT, answer -> {
                if (answer instanceof Contact.Reached<ByteBuf> reached) {
                    addressIn(reached.value()).map(Addresses::format).ifPresent(onFound);
                } else {
                    running.thread().after(ANSWER_TIMEOUT.toMillis(), () -> findOtherNode(running, sender, onFound));
                }
            });
        }
    }

    /** A loopback address is of use only if the reader and both nodes are on one machine. */
    private Optional<InetSocketAddress> addressIn(ByteBuf answer) {
        PairOptions pair = options.pair();
        InetSocketAddress own = options.admin();
        if (pair == null || own == null || answer.readableBytes() < 3 || answer.readByte() != TOPIC) {
            return Optional.empty();
        }
        int port = answer.readUnsignedShort();
        byte[] bytes = new byte[answer.readableBytes()];
        answer.readBytes(bytes);
        InetAddress host;
        try {
            host = InetAddress.getByAddress(bytes);
        } catch (UnknownHostException e) {
            return Optional.empty();
        }
        InetSocketAddress peer = pair.peers().get(0);
        if (host.isAnyLocalAddress()) {
            return Optional.of(InetSocketAddress.createUnresolved(peer.getHostString(), port));
        }
        boolean oneMachine = own.getAddress().isLoopbackAddress()
                && !peer.isUnresolved()
                && peer.getAddress().isLoopbackAddress();
        return host.isLoopbackAddress() && !oneMachine
                ? Optional.empty()
                : Optional.of(new InetSocketAddress(host, port));
    }

    private static ByteBuf topic() {
        return Unpooled.buffer().writeByte(TOPIC);
    }
}
