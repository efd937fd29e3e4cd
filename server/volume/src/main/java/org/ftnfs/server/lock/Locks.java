package org.ftnfs.server.lock;

import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.IntConsumer;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.nlm.Reboot;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.call.Chores;
import org.ftnfs.server.call.Outcome;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The lock manager of one term. It adds to the replicated {@link LockState} the timers and calls of a primary. */
public final class Locks {
    private static final Logger LOG = LoggerFactory.getLogger(Locks.class);

    interface Step {
        Outcome run() throws CacheMiss;
    }

    final Store store;
    final Chores chores;
    final ClientCaller caller;
    final LongSupplier nanoClock;
    final Hosts hosts;
    final LockTable table;
    final Shares shares;
    final OfferDelivery offers;
    final GracePeriod grace;
    final SessionLocks sessions;
    SessionClients clients = SessionClients.NONE;

    private final LockState state;

    /** This holds what each host's oldest waiting call waits for. */
    private final Map<Hosts.Name, CacheMiss> firstWaits = new HashMap<>();

    @API(status = API.Status.INTERNAL)
    public Locks(Store store, LockState state, Chores chores, ClientCaller caller, LongSupplier nanoClock, long epoch) {
        this.store = store;
        this.state = state;
        this.chores = chores;
        this.caller = caller;
        this.nanoClock = nanoClock;
        hosts = state.hosts;
        table = state.locks;
        shares = state.shares;
        offers = new OfferDelivery(this, epoch);
        grace = new GracePeriod(this, state.grace);
        sessions = new SessionLocks(this);
        offers.start();
    }

    /**
     * Makes a lock manager that indexes all rows now, and gives the indexes up when the term ends.
     *
     * @deprecated Pass a {@link LockState} that outlives the term, so that a takeover need not wait for the indexes.
     */
    @Deprecated
    public Locks(Store store, Chores chores, ClientCaller caller, LongSupplier nanoClock, long epoch) {
        this(store, new LockState(store), chores, caller, nanoClock, epoch);
        chores.whenClosed(state::dropIndexes);
    }

    /** Lets the clients of NFSv4 into the table. Call it once, before the term's first transaction. */
    @API(status = API.Status.INTERNAL)
    public SessionLocks share(SessionClients withClients) {
        clients = withClients;
        return sessions;
    }

    /** The volume has gone back in time, so the rows no longer tell who holds what. */
    public void onChangesLost(Transaction tx, long epoch) {
        boolean sessionsMayReclaim = clients.onChangesLost(tx);
        table.in(tx).removeIf(claim -> true);
        shares.removeIf(tx, share -> true);
        if (sessionsMayReclaim || !hosts.isEmpty()) {
            grace.begin(tx, epoch);
        } else {
            clients.onGraceEnd(tx);
        }
    }

    /** Call this every few milliseconds. */
    public void tick() {
        offers.tick();
        grace.tick();
        sessions.tick();
    }

    public LockListing list() {
        return LockListing.of(this);
    }

    /** Frees all that the hosts of this address or name hold or wait for. Tells how many, once that is committed. */
    public void clear(String host, IntConsumer onCleared) {
        InetAddress address = NetUtil.createInetAddressFromIpAddressString(host);
        chores.run(tx -> {
            Set<Long> expelled = clients.expel(tx, address, host);
            int ofSessions = expelled.isEmpty()
                    ? 0
                    : table.in(tx)
                            .removeIf(claim -> claim.owner().isOfSession()
                                    && expelled.contains(claim.owner().client()));
            int count = ofSessions
                    + free(
                            tx,
                            hosts.select(each -> each.address().equals(address)
                                    || each.name().toString().equals(host)),
                            null);
            LOG.warn("An operator cleared {} locks of {}", count, Bytes.of(host));
            chores.afterCommit(() -> onCleared.accept(count));
        });
    }

    /** A notice may come late or twice, so the locks that were taken since the reboot stay, unless told otherwise. */
    void onReboot(Transaction tx, InetAddress from, Reboot notice, boolean freeAll) {
        Hosts.Name notifier = new Hosts.Name(from, notice.name());
        int count = free(tx, hosts.rebooted(notifier), freeAll ? null : notice.state());
        if (count > 0) {
            LOG.info("Freed {} locks of {} at {}, which has restarted", count, notice.name(), notifier.addressText());
        }
    }

    /**
     * Gives the host's id, or else writes its row and gives {@link Hosts#UNKNOWN}. The row reaches the disk before the
     * host gets a lock, or a crash of both nodes could take the lock away without a word.
     */
    long monitor(Transaction tx, Hosts.Name name, @Nullable InetAddress called) throws CacheMiss {
        long id = hosts.idOf(name);
        long sequence = store.position().sequence() + 1;
        if (id == Hosts.UNKNOWN) {
            hosts.add(tx, sequence, name, called, () -> hostsInUse(tx));
            return Hosts.UNKNOWN;
        }
        if (called != null && hosts.noteCall(tx, sequence, id, called)) {
            return Hosts.UNKNOWN;
        }
        store.requireDurable(hosts.writtenAt(id));
        clients.requireGraceEndDurable();
        return id;
    }

    /** Gives the oldest lock that keeps the claim out. If its client's lease has run out, the call waits instead. */
    @Nullable
    Lock liveConflictWith(Transaction tx, Claim claim) throws CacheMiss {
        Lock conflict = table.in(tx).conflictWith(claim);
        if (conflict != null && conflict.claim().owner().isOfSession()) {
            clients.evictIfLapsed(conflict.claim().owner().client());
        }
        return conflict;
    }

    /** Has the call wait if a client whose lease has run out is in the claim's way. */
    void evictFor(Transaction tx, Claim claim) throws CacheMiss {
        if (!clients.isEmpty()) {
            liveConflictWith(tx, claim);
        }
    }

    /** An UNLOCK must not overtake its host's LOCK that waits for the disk, or the lock would outlive its process. */
    Outcome inOrder(Hosts.Name host, Step step) throws CacheMiss {
        CacheMiss earlier = firstWaits.get(host);
        if (earlier != null) {
            CacheMiss turn = new CacheMiss(CacheMiss.Reason.ORDERING);
            earlier.whenLoaded(turn::loaded);
            throw turn;
        }
        try {
            return step.run();
        } catch (CacheMiss miss) {
            firstWaits.put(host, miss);
            miss.whenLoaded(() -> firstWaits.remove(host));
            throw miss;
        }
    }

    private Set<Long> hostsInUse(Transaction tx) {
        return Stream.concat(
                        table.in(tx).all().map(lock -> lock.claim().host()),
                        shares.all(tx).map(Shares.Share::host))
                .collect(Collectors.toSet());
    }

    /** If it is given the hosts' current boot, it keeps that boot's locks, and all shares, since they name no boot. */
    private int free(Transaction tx, Set<Long> ofHosts, @Nullable Integer boot) {
        if (ofHosts.isEmpty()) {
            return 0;
        }
        return table.in(tx).removeIf(claim -> ofHosts.contains(claim.host()) && (boot == null || claim.boot() != boot))
                + shares.removeIf(tx, share -> boot == null && ofHosts.contains(share.host()));
    }
}
