package org.ftnfs.check.client;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.ftnfs.check.script.Credential;
import org.ftnfs.protocol.client.Carrier;
import org.ftnfs.protocol.client.LockingClient;
import org.ftnfs.protocol.client.Nfs4Mount;
import org.ftnfs.protocol.client.Nfs4Session;
import org.ftnfs.protocol.client.SessionOptions;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.rpc.RpcChannel;

/** The NFSv4 clients of one mount, on its one connection: the owners' and one for the calls that need no open. */
final class Sessions {
    private final Connection connection;
    private final Nfs4Mount plain;
    private final Owners owners;
    private final Set<Nfs4Session> ended = new HashSet<>();

    Sessions(Connection connection, NfsVersion version, Credential user, boolean strict, AtomicLong calls) {
        this.connection = connection;
        Carrier carrier = connection.carrier(strict ? PageSizes::enforce : (call, reply) -> {});
        Supplier<SessionOptions> options = () -> SessionOptions.of(version, "ftnfs-check", connection.timeout())
                .withCredentials(Connection.credentialsOf(user));
        plain = new Nfs4Mount(new Nfs4Session(carrier, connection.scheduler(), options.get())).withWcc();
        owners = new Owners(connection, () -> new LockingClient(carrier, connection.scheduler(), options.get()), calls);
    }

    Owners owners() {
        return owners;
    }

    FileHandle find(Credential user, String path) {
        return connection.attempt(() -> RpcChannel.await(plain.find(Connection.credentialsOf(user), path)));
    }

    NfsResult call(Credential user, NfsCall call) {
        return connection.attempt(() -> plain.call(Connection.credentialsOf(user), call));
    }

    /** Lets each client find out whether the server has restarted, so that none keeps the others in a grace period. */
    void resume() {
        for (Nfs4Session session : all()) {
            if (session.clientId() != 0) {
                connection.attempt(() -> session.call(session.options().credentials()));
            }
        }
    }

    /** Frees all opens and locks. The owners can make no more calls. */
    void endOwners() {
        owners.sessions().forEach(this::end);
    }

    void close() {
        for (Nfs4Session session : all()) {
            try {
                end(session);
            } catch (Finding e) {
                // The verdict stands, and the server drops the client when its lease is over.
                session.abandon();
            }
        }
    }

    private List<Nfs4Session> all() {
        return Stream.concat(owners.sessions().stream(), Stream.of(plain.session()))
                .toList();
    }

    private void end(Nfs4Session session) {
        if (connection.hasTimedOut() || !ended.add(session)) {
            session.abandon();
        } else {
            connection.attempt(() -> RpcChannel.await(session.destroy()));
        }
    }
}
