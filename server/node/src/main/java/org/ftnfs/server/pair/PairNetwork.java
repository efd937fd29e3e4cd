package org.ftnfs.server.pair;

import io.netty.channel.EventLoop;
import io.netty.channel.ReflectiveChannelFactory;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.function.Supplier;
import org.apiguardian.api.API;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Replica;
import org.ftnfs.replication.Roles;
import org.ftnfs.replication.net.Asides;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.replication.net.Greeting;
import org.ftnfs.replication.net.PeerProbe;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.replication.net.SecretWatcher;
import org.ftnfs.replication.net.TcpLink;
import org.ftnfs.replication.net.Transport;
import org.ftnfs.replication.net.Trust;
import org.ftnfs.replication.witness.PeerArbiter;
import org.ftnfs.server.address.MobileAddress;
import org.ftnfs.server.config.ArbiterChoice;
import org.ftnfs.server.config.Durability;
import org.ftnfs.server.config.PairOptions;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.config.StartupException;
import org.ftnfs.server.preflight.Preflight;
import org.ftnfs.server.runtime.VolumeThread;
import org.ftnfs.server.service.ServiceAddress;
import org.ftnfs.server.volume.Volume;
import org.jspecify.annotations.Nullable;

/**
 * Holds what a node of a pair needs beyond a single server: the link, the arbiter and the mobile address. Their sockets
 * close when the event loop ends.
 */
@API(status = API.Status.INTERNAL)
public final class PairNetwork implements AutoCloseable {
    private static final Duration DISMISSAL_PATIENCE = Duration.ofSeconds(5);

    private final PairOptions options;
    private final Greeting greetingAtStart;
    private final Transport transport;
    private final Trust trust;
    private final SecretWatcher secretWatcher;
    private final Arbiters arbiters;
    private final TcpLink link;
    private @Nullable Arbiter arbiter;
    private @Nullable MobileAddress mobile;

    /** Binds the link's port. {@code greetings} is called on the loop, once the link has started. */
    public PairNetwork(
            PairOptions options, Path data, EventLoop loop, Greeting greetingAtStart, Supplier<Greeting> greetings)
            throws StartupException {
        this.options = options;
        this.greetingAtStart = greetingAtStart;
        transport = new Transport(
                loop,
                new ReflectiveChannelFactory<>(org.ftnfs.protocol.Transport.serverChannel(loop)),
                new ReflectiveChannelFactory<>(org.ftnfs.protocol.Transport.socketChannel(loop)));
        try {
            trust = new Trust(Secret.read(options.secretFile()), options.linkTls());
            link = TcpLink.bind(transport, options.link(), options.peers(), trust, greetings);
        } catch (IOException e) {
            throw new StartupException(String.valueOf(e.getMessage()), e);
        }
        arbiters = new Arbiters(options, trust, greetingAtStart.volume(), data);
        secretWatcher = new SecretWatcher(trust.secret());
    }

    public Secret secret() {
        return trust.secret();
    }

    public Asides asides() {
        return link.asides();
    }

    /** Refuses a peer or an arbiter that does not belong with this node, and tells whether the peer may be serving. */
    public boolean probePartners() throws StartupException {
        Contact<Greeting> peer = PeerProbe.probe(options.peers(), trust, greetingAtStart);
        boolean secretsDiffer = PeerProbe.hasAnotherSecret(peer);
        if (!secretsDiffer) {
            accepted(peer);
        }
        boolean isBlank = greetingAtStart.volumeId() == Greeting.BLANK_VOLUME_ID;
        boolean mayHaveRecord = accepted(arbiters.probe().then(known -> judge(known, greetingAtStart)))
                        instanceof Contact.Reached<Arbiter.Known> known
                ? known.value().roles() != null
                : !isBlank;
        // A witness refuses the node whose secret is wrong. Without one, only a newcomer to a pair is taken for that
        // node, since otherwise both could give up at once.
        if (secretsDiffer && isBlank && mayHaveRecord && !(options.arbiter() instanceof ArbiterChoice.Witness)) {
            accepted(peer);
        }
        return mayHaveRecord || !(peer instanceof Contact.Unreachable<Greeting>);
    }

    public static Contact<Arbiter.Known> judge(Arbiter.Known known, Greeting own) {
        Roles record = known.roles();
        if (record != null && own.volumeId() != Greeting.BLANK_VOLUME_ID && record.volumeId() != own.volumeId()) {
            return new Contact.Refused<>("the arbiter knows another volume by the name '" + own.volume()
                    + "'; correct --data, or choose another --volume");
        }
        return new Contact.Reached<>(known);
    }

    /** Checks all that taking the service address will need. */
    public void prepareAddress(String device, InetSocketAddress service) throws StartupException {
        mobile = MobileAddress.prepare(device, service);
        Preflight.checkMobileListen(transport.loop(), service);
    }

    /** Call it once the data directory is open. */
    public Replica.Pairing connect(VolumeThread thread) throws IOException {
        arbiter = arbiters.start(transport, link.asides(), thread);
        return new Replica.Pairing(link, arbiter, options.failureTimeout(), options.durability() == Durability.DISK);
    }

    /** Call it after {@link #connect}. */
    public ServiceAddress addressFor(VolumeThread thread, Volume volume, ServerOptions node) {
        return new ServiceAddress(thread, volume, node, options, Objects.requireNonNull(arbiter), mobile);
    }

    /** Blocks. Call it when the node has left its pair, and while the loop still runs. */
    @Override
    public void close() throws IOException {
        secretWatcher.close();
        if (mobile != null) {
            mobile.close();
        }
        if (arbiter instanceof PeerArbiter own) {
            own.awaitDismissal(DISMISSAL_PATIENCE);
            own.close();
        }
    }

    private static <T> Contact<T> accepted(Contact<T> contact) throws StartupException {
        if (contact instanceof Contact.Refused<T>) {
            throw new StartupException(contact.reason());
        }
        return contact;
    }
}
