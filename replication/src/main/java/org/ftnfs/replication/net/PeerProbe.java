package org.ftnfs.replication.net;

import io.netty.buffer.ByteBuf;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apiguardian.api.API;

/** Asks the peer who it is, so that a node can refuse to start before it writes anything. */
public final class PeerProbe {
    private static final int CONNECT_TIMEOUT_MS = 1_000;
    private static final Duration ANSWER_TIMEOUT = Duration.ofSeconds(5);

    private PeerProbe() {}

    /** Blocks until one address answers or all have failed. The peer's session, if it has one, is left alone. */
    public static Contact<Greeting> probe(List<InetSocketAddress> peers, Trust trust, Greeting own) {
        Transport transport = Transport.start("peer-probe");
        try {
            var dialer = new Dialer(transport, Service.LINK, trust, CONNECT_TIMEOUT_MS);
            Contact<Greeting> contact = new Contact.Unreachable<>("the peer has no address");
            for (int i = 0; i < peers.size() && contact instanceof Contact.Unreachable<Greeting>; i++) {
                contact = probe(dialer, peers.get(i), own);
            }
            return contact;
        } finally {
            transport.shutDown();
        }
    }

    /** Tells whether the peer was refused for its secret, which does not show whose is wrong. */
    @API(status = API.Status.INTERNAL)
    public static boolean hasAnotherSecret(Contact<Greeting> contact) {
        return contact instanceof Contact.Refused<Greeting> && contact.reason().contains(Handshake.OTHER_SECRET);
    }

    /** Blocks until the peer has answered one of the {@link Asides}, or has had a few seconds for it. */
    @API(status = API.Status.INTERNAL)
    public static Contact<ByteBuf> ask(List<InetSocketAddress> peers, Trust trust, Greeting own, ByteBuf question) {
        Transport transport = Transport.start("peer-probe");
        try {
            var outcome = new CompletableFuture<Contact<ByteBuf>>();
            var asides = new Asides(transport, peers, trust, () -> own);
            transport.runAndWait(() -> asides.ask(question, ANSWER_TIMEOUT, outcome::complete));
            return outcome.join();
        } finally {
            transport.shutDown();
        }
    }

    private static Contact<Greeting> probe(Dialer dialer, InetSocketAddress peer, Greeting own) {
        var outcome = new CompletableFuture<Contact<Connection>>();
        dialer.transport()
                .runAndWait(() -> dialer.dial(peer, new Offer(false, own)::encodeWithRelease, outcome::complete));
        return outcome.join()
                .then(connection -> Offer.judgeWithRelease(connection.greeting(), own))
                .then(offer -> {
                    String lack = own.whatThisNodeLacks(offer.greeting());
                    return lack == null ? new Contact.Reached<>(offer.greeting()) : new Contact.Refused<>(lack);
                });
    }
}
