package org.ftnfs.server.pair;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Executor;
import org.apiguardian.api.API;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.MovableArbiter;
import org.ftnfs.replication.etcd.EtcdArbiter;
import org.ftnfs.replication.etcd.EtcdUrl;
import org.ftnfs.replication.net.Asides;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.replication.net.Transport;
import org.ftnfs.replication.net.Trust;
import org.ftnfs.replication.witness.PeerArbiter;
import org.ftnfs.replication.witness.WitnessArbiter;
import org.ftnfs.server.address.FenceCommand;
import org.ftnfs.server.config.ArbiterChoice;
import org.ftnfs.server.config.PairOptions;

/** Connects to whichever kind of arbiter the operator chose. The methods block. */
@API(status = API.Status.INTERNAL)
public record Arbiters(PairOptions options, Trust trust, String volume, Path data) {
    private static final String ROLES_DIRECTORY = "roles";
    private static final String LISTING_NOTE = "ftnfs-listing";
    private static final int MAX_NOTE_BYTES = 4096;

    /** Gives the arbiter that a start would use. It differs from the flag if the pair has moved to another. */
    public String address() {
        if (options.arbiter() instanceof ArbiterChoice.None) {
            return options.arbiterFlag();
        }
        // The note is replaced whole, so it can be read beside a running node, and before the directory is opened.
        try (InputStream note = Files.newInputStream(data.resolve(LISTING_NOTE))) {
            return MovableArbiter.addressAtStart(options.arbiterFlag(), note.readNBytes(MAX_NOTE_BYTES));
        } catch (IOException blankOrUnreadable) {
            return options.arbiterFlag();
        }
    }

    public Contact<Arbiter.Known> probe() {
        ArbiterChoice choice;
        try {
            choice = choiceOf(address());
        } catch (IllegalArgumentException e) {
            return new Contact.Refused<>(String.valueOf(e.getMessage()));
        }
        if (choice instanceof ArbiterChoice.Witness witness) {
            return WitnessArbiter.probe(witness.address(), trust, volume);
        }
        if (choice instanceof ArbiterChoice.Etcd etcd) {
            return EtcdArbiter.probe(etcd.url(), etcd.tls(), volume);
        }
        return new Contact.Unreachable<>("the nodes keep the record themselves");
    }

    /** Call it once the data directory is open. */
    Arbiter start(Transport transport, Asides asides, Executor thread) throws IOException {
        if (options.arbiter() instanceof ArbiterChoice.None none) {
            String command = none.fenceCommand();
            PeerArbiter.Fence fence = command == null
                    ? () -> {}
                    : new FenceCommand(command, volume, options.peers().get(0));
            return PeerArbiter.open(transport, asides, data.resolve(ROLES_DIRECTORY), options.failureTimeout(), fence);
        }
        return new MovableArbiter(
                options.arbiterFlag(),
                address -> new ArbiterClient(transport.loop(), () -> connect(transport, address)),
                thread);
    }

    private Arbiter connect(Transport transport, String address) throws IOException {
        ArbiterChoice choice = choiceOf(address);
        if (choice instanceof ArbiterChoice.Witness witness) {
            return WitnessArbiter.start(transport, witness.address(), trust, volume);
        }
        if (choice instanceof ArbiterChoice.Etcd etcd) {
            return EtcdArbiter.start(transport.loop(), etcd.url(), etcd.tls(), volume);
        }
        throw new IOException("'" + address + "' names neither a witness nor etcd");
    }

    private ArbiterChoice choiceOf(String address) {
        return address.equals(options.arbiterFlag())
                ? options.arbiter()
                : ArbiterChoice.parse(address, address.startsWith(EtcdUrl.SCHEME) ? options.etcdTls() : null, null);
    }
}
