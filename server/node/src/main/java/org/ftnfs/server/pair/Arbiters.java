package org.ftnfs.server.pair;

import java.io.IOException;
import java.nio.file.Path;
import org.apiguardian.api.API;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.etcd.EtcdArbiter;
import org.ftnfs.replication.net.Asides;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.replication.net.Transport;
import org.ftnfs.replication.net.Trust;
import org.ftnfs.replication.witness.PeerArbiter;
import org.ftnfs.replication.witness.WitnessArbiter;
import org.ftnfs.server.address.FenceCommand;
import org.ftnfs.server.config.ArbiterChoice;
import org.ftnfs.server.config.PairOptions;

/** Connects to whichever kind of arbiter the operator chose. Both methods block. */
@API(status = API.Status.INTERNAL)
public record Arbiters(PairOptions options, Trust trust, String volume) {
    private static final String ROLES_DIRECTORY = "roles";

    public Contact<Arbiter.Known> probe() {
        if (options.arbiter() instanceof ArbiterChoice.Witness witness) {
            return WitnessArbiter.probe(witness.address(), trust, volume);
        }
        if (options.arbiter() instanceof ArbiterChoice.Etcd etcd) {
            return EtcdArbiter.probe(etcd.url(), etcd.tls(), volume);
        }
        return new Contact.Unreachable<>("the nodes keep the record themselves");
    }

    /** Call it once the data directory is open. */
    Arbiter start(Transport transport, Asides asides, Path data) throws IOException {
        if (options.arbiter() instanceof ArbiterChoice.Witness witness) {
            return WitnessArbiter.start(transport, witness.address(), trust, volume);
        }
        if (options.arbiter() instanceof ArbiterChoice.Etcd etcd) {
            return EtcdArbiter.start(transport.loop(), etcd.url(), etcd.tls(), volume);
        }
        String command = ((ArbiterChoice.None) options.arbiter()).fenceCommand();
        PeerArbiter.Fence fence = command == null
                ? () -> {}
                : new FenceCommand(command, volume, options.peers().get(0));
        return PeerArbiter.open(transport, asides, data.resolve(ROLES_DIRECTORY), options.failureTimeout(), fence);
    }
}
