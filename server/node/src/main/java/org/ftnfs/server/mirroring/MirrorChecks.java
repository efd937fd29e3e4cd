package org.ftnfs.server.mirroring;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import org.apiguardian.api.API;
import org.ftnfs.replication.net.Connection;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.replication.net.Dialer;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.replication.net.Service;
import org.ftnfs.replication.net.Transport;
import org.ftnfs.replication.net.Trust;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.config.MirrorOptions;
import org.ftnfs.server.config.StartupException;
import org.ftnfs.server.doctor.Findings;
import org.ftnfs.server.doctor.MachineChecks;
import org.jspecify.annotations.Nullable;

/** What {@code ftnfs doctor} checks of a mirror or a source. A source that fails never keeps a node from starting. */
@API(status = API.Status.INTERNAL)
public final class MirrorChecks {
    private MirrorChecks() {}

    /** Blocks until each address of the source has answered or failed. */
    public static void check(MirrorOptions options, @Nullable Path pairSecretFile, Findings findings) {
        Secret secret;
        try {
            secret = MirrorNetwork.readSecret(options, pairSecretFile == null ? null : Secret.read(pairSecretFile));
            MachineChecks.secretMode(options.secretFile(), findings);
        } catch (IOException | StartupException e) {
            findings.fault("mirror", e);
            return;
        }
        Transport transport = Transport.start("mirror-probe");
        try {
            Trust trust = new Trust(secret, options.tls());
            Dialer dialer = new Dialer(transport, Service.MIRROR, trust, MirrorNetwork.CONNECT_TIMEOUT_MS);
            options.sources().forEach(source -> probe(dialer, source, findings));
        } finally {
            transport.shutDown();
        }
    }

    private static void probe(Dialer dialer, InetSocketAddress source, Findings findings) {
        CompletableFuture<Contact<Connection>> outcome = new CompletableFuture<>();
        dialer.transport().runAndWait(() -> dialer.dial(source, () -> new byte[0], outcome::complete));
        Contact<Connection> contact = outcome.join();
        if (contact instanceof Contact.Reached<Connection>) {
            findings.ok("mirror-of", Addresses.format(source) + " answers, and has the same secret");
        } else {
            String remedy = contact instanceof Contact.Refused<Connection>
                    ? ""
                    : "; start it, or check --mirror-of and the firewall";
            findings.warning("mirror-of", contact.reason() + remedy);
        }
    }
}
