package org.ftnfs.server.nfs4;

import java.util.Objects;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.nfs4.SessionId;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.table.Grouping;
import org.ftnfs.server.table.Table;
import org.ftnfs.server.table.Tally;
import org.jspecify.annotations.Nullable;

/** The replicated tables of NFSv4. They live as long as the store, and are current on the backup too. */
final class Nfs4State {
    final Store store;
    final Table<Generation> generations;
    final Table<ClientRow> clients;
    final Table<SessionRow> sessions;
    final Table<LockerRow> lockers;
    final OpenTable opens;
    final ById<ClientRow> clientsById;
    final ById<SessionRow> sessionsById;
    final Grouping<Bytes, ClientRow> clientsByName;
    final Grouping<Long, SessionRow> sessionsByClient;
    final Grouping<Long, LockerRow> lockersByOpen;
    final Grouping<LockerRow.Holding, LockerRow> lockersByHolding;
    StateLimits limits = StateLimits.FULL;
    private final ById<Generation> generation;
    private final Tally<Bytes, ClientRow> clientsAtAddress;
    private final Tally<Long, LockerRow> lockersOfClient;

    Nfs4State(Store store) {
        this.store = store;
        generations = new Table<>(store, Generation.CODEC);
        clients = new Table<>(store, ClientRow.CODEC);
        sessions = new Table<>(store, SessionRow.CODEC);
        lockers = new Table<>(store, LockerRow.CODEC);
        opens = new OpenTable(store);
        generation = new ById<>(generations, row -> 0);
        clientsById = new ById<>(clients, ClientRow::id);
        sessionsById = new ById<>(sessions, SessionRow::id);
        clientsByName = clients.groupBy(client -> client.who().name());
        sessionsByClient = sessions.groupBy(SessionRow::client);
        lockersByOpen = lockers.groupBy(LockerRow::open);
        lockersByHolding = lockers.groupBy(LockerRow::holding);
        clientsAtAddress = new Tally<>(clients, client -> client.who().address(), client -> 1);
        lockersOfClient = new Tally<>(
                lockers,
                locker -> locker.holding().owner().client(),
                locker -> 1 + locker.name().length() / StateLimits.NAME_BYTES_PER_LOCK_OWNER);
    }

    Generation generation() {
        return Objects.requireNonNullElse(generation.get(0), Generation.FIRST);
    }

    boolean hasRoomForClient(Bytes address) {
        return clients.size() < limits.clients() && clientsAtAddress.of(address) < limits.clientsPerAddress();
    }

    boolean hasClientAt(Bytes address) {
        return clientsAtAddress.of(address) > 0;
    }

    boolean hasRoomForLocker(long client) {
        return lockersOfClient.total() < limits.lockOwners()
                && lockersOfClient.of(client) < limits.lockOwnersPerClient();
    }

    /** Gives the sequence number that the transaction being made will have. */
    long nextSequence() {
        return store.position().sequence() + 1;
    }

    /** Gives the client as the transaction has left it, or null unless its id still counts. */
    @Nullable
    ClientRow liveClient(Transaction tx, long id) throws CacheMiss {
        ClientRow client = tx.hasEffects() ? ClientRow.CODEC.read(tx, id) : clientsById.get(id);
        return client != null && generation().isLive(client) ? client : null;
    }

    /** Gives the session as the transaction has left it, or null unless it and its client still count. */
    @Nullable
    SessionRow liveSession(Transaction tx, SessionId id) throws CacheMiss {
        SessionRow session = tx.hasEffects() ? SessionRow.CODEC.read(tx, id.low()) : sessionsById.get(id.low());
        return session != null && session.client() == id.high() && liveClient(tx, id.high()) != null ? session : null;
    }

    void end(Transaction tx, ClientRow client) {
        clients.put(tx, client.in(ClientRow.Phase.ENDED, nextSequence()));
    }

    void delete(Transaction tx, SessionRow session) {
        sessions.delete(tx, session);
        for (int slot = 0; slot < session.limits().maxRequests(); slot++) {
            tx.delete(SlotRow.keyOf(session.id(), slot));
        }
    }
}
