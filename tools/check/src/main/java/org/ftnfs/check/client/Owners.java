package org.ftnfs.check.client;

import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.apiguardian.api.API;
import org.ftnfs.check.script.Credential;
import org.ftnfs.check.script.Sharing;
import org.ftnfs.protocol.client.HeldFile;
import org.ftnfs.protocol.client.LockingClient;
import org.ftnfs.protocol.client.Nfs4Session;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs4.LockType;
import org.ftnfs.protocol.nfs4.Owner;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;

/**
 * The owners of a script's opens and locks. Those with odd numbers belong to one client and the others to a second, so
 * that a server must tell both owners and clients apart. A call that fails throws {@link Refusal}.
 */
@API(status = API.Status.INTERNAL)
public final class Owners {
    private final Connection connection;
    private final List<LockingClient> clients;
    private final AtomicLong calls;

    private interface Use<T> {
        T on(LockingClient client, Encodable credentials) throws IOException;
    }

    Owners(Connection connection, Supplier<LockingClient> newClient, AtomicLong calls) {
        this.connection = connection;
        this.calls = calls;
        clients = List.of(newClient.get(), newClient.get());
    }

    public void open(Credential user, int owner, FileHandle file, Sharing access, Sharing deny) {
        use(user, owner, (client, as) -> client.open(as, file, name(owner), access.bits(), deny.bits()));
    }

    public void downgrade(Credential user, int owner, FileHandle file, Sharing access, Sharing deny) {
        use(user, owner, (client, as) -> {
            client.downgrade(as, held(owner, file), access.bits(), deny.bits());
            return file;
        });
    }

    public void close(Credential user, int owner, FileHandle file) {
        use(user, owner, (client, as) -> {
            client.close(as, held(owner, file));
            return file;
        });
    }

    /** Gives the lock that is in the way. */
    public Optional<StateResult.Denied> lock(
            Credential user, int owner, FileHandle file, HeldFile.Range range, LockType type) {
        return use(user, owner, (client, as) -> Optional.ofNullable(client.lock(as, held(owner, file), range, type)));
    }

    public Optional<StateResult.Denied> test(
            Credential user, int owner, FileHandle file, HeldFile.Range range, LockType type) {
        return use(user, owner, (client, as) -> Optional.ofNullable(client.test(as, file, name(owner), range, type)));
    }

    public void unlock(Credential user, int owner, FileHandle file, HeldFile.Range range) {
        use(user, owner, (client, as) -> {
            client.unlock(as, held(owner, file), range);
            return file;
        });
    }

    /** Gives a caller whose calls carry the stateid of the owner's open. */
    public Caller through(Credential user, int owner, FileHandle file) {
        return call -> use(user, owner, (client, as) -> client.call(as, held(owner, file), call));
    }

    /** Whether this is what a server must call the owner. */
    public boolean isNamed(int owner, Owner shown) {
        return shown.equals(new Owner(clientOf(owner).session().clientId(), Bytes.of(name(owner))));
    }

    List<Nfs4Session> sessions() {
        return clients.stream().map(LockingClient::session).toList();
    }

    private <T> T use(Credential user, int owner, Use<T> use) {
        calls.incrementAndGet();
        return connection.attempt(() -> use.on(clientOf(owner), Connection.credentialsOf(user)));
    }

    private LockingClient clientOf(int owner) {
        return clients.get(owner % clients.size());
    }

    private HeldFile held(int owner, FileHandle file) {
        return Objects.requireNonNull(clientOf(owner).find(file, name(owner)));
    }

    private static String name(int owner) {
        return "owner " + owner;
    }
}
