package org.ftnfs.server.nfs4;

import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import org.ftnfs.containerfs.Orphans;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs4.CallbackCall;
import org.ftnfs.protocol.nfs4.Owner;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.call.Chores;
import org.ftnfs.server.lock.LockListing;
import org.ftnfs.server.lock.LockOwner;
import org.ftnfs.server.lock.Locks;
import org.ftnfs.server.lock.SessionClients;
import org.ftnfs.server.lock.SessionLocks;
import org.ftnfs.server.table.Draft;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What NFSv4 adds to its replicated {@link Nfs4State} while a node leads: slots, leases, callbacks and cleaning up. */
final class Nfs4Term implements SessionClients {
    private static final Logger LOG = LoggerFactory.getLogger(Nfs4Term.class);
    private static final int COUNTER_BITS = 40;
    private static final long EPOCH_MASK = (1L << 22) - 1;

    final Nfs4State state;
    final Chores chores;
    final Leases leases;
    final Slots slots;
    final BackChannels backChannels;
    final Bindings bindings = new Bindings();
    final Janitor janitor;
    final SessionLocks locks;
    private final RandomGenerator random;
    private long lastCount;

    Nfs4Term(Nfs4State state, Chores chores, Locks allLocks, LongSupplier nanoClock, RandomGenerator random) {
        this.state = state;
        this.chores = chores;
        this.random = random;
        leases = new Leases(nanoClock);
        slots = new Slots(state, chores);
        backChannels = new BackChannels(this);
        janitor = new Janitor(this);
        locks = allLocks.share(this);
        locks.waitingClients().forEach(backChannels::onWait);
    }

    /** Call this every few milliseconds. */
    void tick() {
        leases.tick(chores.isEntitled());
        backChannels.tick();
        janitor.tick();
    }

    /**
     * Gives an id for a client, a session or a state. The epoch keeps apart the ids of a volume's primaries, and a
     * random start those of a restored copy that repeats an epoch. So an id from lost state names nothing.
     */
    long newId() {
        if (lastCount == 0) {
            lastCount = random.nextLong(1L << (COUNTER_BITS - 1));
        }
        return (state.store.position().epoch() & EPOCH_MASK) << COUNTER_BITS | ++lastCount;
    }

    /** Deletes an open with its locks, and the file if that was an orphan. Tells about how many rows it deleted. */
    int close(Transaction tx, OpenRow open) throws CacheMiss {
        int rows = 1;
        if (state.lockers.size() > 0 || tx.hasEffects()) {
            Draft<LockerRow> lockers = state.lockers.in(tx);
            Set<LockOwner> leaving = new HashSet<>();
            for (LockerRow locker :
                    List.copyOf(lockers.view(state.lockersByOpen).rows(open.id()))) {
                lockers.delete(locker);
                LockerRow.Holding holding = locker.holding();
                if (lockers.view(state.lockersByHolding).rows(holding).isEmpty()) {
                    leaving.add(holding.owner());
                }
                rows++;
            }
            // Each release looks at all of the file's locks, so thousands of owners must share one.
            rows += leaving.isEmpty() ? 0 : locks.release(tx, open.file(), leaving);
        }
        state.opens.table.delete(tx, open);
        freeIfOrphaned(tx, open.file());
        return rows;
    }

    void freeIfOrphaned(Transaction tx, long file) throws CacheMiss {
        if (Orphans.contains(tx, file) && !locks.isInGrace() && !state.opens.isOpen(tx, file)) {
            Orphans.free(tx, file);
        }
    }

    /** Tells whether an open conflicts. If its client's lease has run out, the call waits until it is gone instead. */
    boolean isDeniedByOpen(Transaction tx, long file, int access, int deny, Predicate<OpenRow> exempt)
            throws CacheMiss {
        OpenRow conflict = state.opens.conflict(tx, file, access, deny, exempt);
        if (conflict != null) {
            evictIfLapsed(conflict.client());
        }
        return conflict != null;
    }

    void forgetSession(long session) {
        slots.forget(session);
        backChannels.forgetSession(session);
    }

    @Override
    public boolean isEmpty() {
        return state.clients.size() == 0;
    }

    @Override
    public void evictIfLapsed(long client) throws CacheMiss {
        janitor.evictIfLapsed(client);
    }

    @Override
    public void startEvictionIfLapsed(long client) {
        janitor.startIfLapsed(client);
    }

    @Override
    public boolean deniesShare(Transaction tx, long file, int access, int deny) throws CacheMiss {
        return isDeniedByOpen(tx, file, access, deny, open -> false);
    }

    @Override
    public void onLockFree(long client, FileHandle file, Bytes owner) {
        backChannels.onLockFree(client, new CallbackCall.NotifyLock(file, new Owner(client, owner)));
    }

    @Override
    public boolean onChangesLost(Transaction tx) {
        if (isEmpty()) {
            return false;
        }
        LOG.warn("The sessions, opens and locks of NFSv4 may be out of date, so all its clients must start anew");
        Generation old = state.generation();
        Generation next = new Generation(old.current() + 1, old.oldestEntitled(), state.nextSequence());
        state.generations.put(tx, next);
        return state.clientsById.all().stream().anyMatch(next::isEntitled);
    }

    @Override
    public boolean awaitsReclaims() {
        return state.clientsById.all().stream().anyMatch(state.generation()::isEntitled);
    }

    @Override
    public void onGraceEnd(Transaction tx) {
        Generation last = state.generations.in(tx).get(Generation.CODEC.key(0));
        if (last != null && last.oldestEntitled() != last.current()) {
            state.generations.put(tx, new Generation(last.current(), last.current(), state.nextSequence()));
        }
    }

    @Override
    public void requireGraceEndDurable() throws CacheMiss {
        state.store.requireDurable(state.generation().writtenAt());
    }

    @Override
    public Set<Long> expel(Transaction tx, @Nullable InetAddress address, String name) {
        Bytes addressText = Bytes.of(address == null ? "" : NetUtil.toAddressString(address));
        Set<Long> expelled = new HashSet<>();
        for (ClientRow client : state.clientsById.all()) {
            if (client.who().address().equals(addressText)
                    || client.who().name().toString().equals(name)) {
                state.end(tx, client);
                expelled.add(client.id());
            }
        }
        return expelled;
    }

    @Override
    public LockListing.Holder describe(long id, int count) {
        ClientRow client = state.clientsById.get(id);
        return client == null
                ? SessionClients.super.describe(id, count)
                : new LockListing.Holder(
                        client.who().address().toString(), client.who().name().toString(), count);
    }

    @Override
    public Stream<Reservation> reservations() {
        return state.opens.denying().map(open -> new Reservation(open.file(), open.client()));
    }
}
