package org.ftnfs.server;

import io.netty.channel.EventLoop;
import io.netty.channel.ReflectiveChannelFactory;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.function.Supplier;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Replica;
import org.ftnfs.replication.Roles;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.replication.net.Greeting;
import org.ftnfs.replication.net.PeerProbe;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.replication.net.TcpLink;
import org.ftnfs.replication.net.Transport;
import org.ftnfs.replication.witness.WitnessArbiter;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.config.Durability;
import org.ftnfs.server.config.PairOptions;
import org.ftnfs.server.config.StartupException;

/** A node's ways to its peer and its arbiter. They end with the loop. */
final class PairNetwork {
    private final PairOptions options;
    private final Greeting greetingAtStart;
    private final Transport transport;
    private final Secret secret;
    private final InetSocketAddress witness;
    private final TcpLink link;

    /** Takes the link's port. {@code greetings} is asked on the loop, once the link has started. */
    PairNetwork(PairOptions options, EventLoop loop, Greeting greetingAtStart, Supplier<Greeting> greetings)
            throws StartupException {
        this.options = options;
        this.greetingAtStart = greetingAtStart;
        transport = new Transport(
                loop,
                new ReflectiveChannelFactory<>(org.ftnfs.protocol.Transport.serverChannel()),
                new ReflectiveChannelFactory<>(org.ftnfs.protocol.Transport.socketChannel()));
        try {
            witness = Addresses.parse(options.arbiter());
        } catch (IllegalArgumentException e) {
            throw new StartupException("--arbiter: " + e.getMessage(), e);
        }
        try {
            secret = Secret.read(options.secretFile());
            link = TcpLink.bind(transport, options.link(), options.peers(), secret, greetings);
        } catch (IOException e) {
            throw new StartupException(String.valueOf(e.getMessage()), e);
        }
    }

    Secret secret() {
        return secret;
    }

    /** Refuses a peer that does not belong with this node, and tells whether one answered. */
    boolean probePeer() throws StartupException {
        return accepted(PeerProbe.probe(options.peers(), secret, greetingAtStart)) instanceof Contact.Reached<Greeting>;
    }

    /** Refuses an arbiter that does not belong with this node, and tells whether it may know of a primary. */
    boolean probeArbiter() throws StartupException {
        String volume = greetingAtStart.volume();
        long volumeId = greetingAtStart.volumeId();
        if (!(accepted(WitnessArbiter.probe(witness, secret, volume))
                instanceof Contact.Reached<Arbiter.Known> known)) {
            return volumeId != Greeting.BLANK_VOLUME_ID;
        }
        Roles record = known.value().roles();
        if (record != null && volumeId != Greeting.BLANK_VOLUME_ID && record.volumeId() != volumeId) {
            throw new StartupException("the arbiter knows another volume by the name '" + volume
                    + "'; correct --data, or choose another --volume");
        }
        return record != null;
    }

    Replica.Pairing connect() {
        return new Replica.Pairing(
                link,
                WitnessArbiter.start(transport, witness, secret, greetingAtStart.volume()),
                options.failureTimeout(),
                options.durability() == Durability.DISK);
    }

    private static <T> Contact<T> accepted(Contact<T> contact) throws StartupException {
        if (contact instanceof Contact.Refused<T>) {
            throw new StartupException(contact.reason());
        }
        return contact;
    }
}
