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

/** All that one primary knows of locks, from when it starts to lead until it stops. */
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
    final Offers offers;
    final Grace grace;

    /** What each host's oldest waiting call waits for. */
    private final Map<Hosts.Name, CacheMiss> parked = new HashMap<>();

    /** Indexes the rows that earlier primaries wrote. */
    public Locks(Store store, Chores chores, ClientCaller caller, LongSupplier nanoClock, long epoch) {
        this.store = store;
        this.chores = chores;
        this.caller = caller;
        this.nanoClock = nanoClock;
        hosts = new Hosts(store);
        shares = new Shares(store);
        Offers deliveries = new Offers(this, epoch);
        offers = deliveries;
        table = new LockTable(store, offer -> deliveries.deliver(offer, false));
        grace = new Grace(this, store);
        table.all().filter(lock -> lock.state() == Lock.State.OFFERED).forEach(offer -> offers.deliver(offer, true));
    }

    /** The volume has gone back in time, so the rows no longer tell who holds what. */
    public void onChangesLost(Transaction tx, long epoch) {
        if (!hosts.all().isEmpty()) {
            table.removeIf(tx, claim -> true);
            shares.removeIf(tx, share -> true);
            grace.begin(tx, epoch);
        }
    }

    /** Call every few milliseconds. */
    public void tick() {
        offers.tick();
        grace.tick();
    }

    public LockListing list() {
        return LockListing.of(this);
    }

    /** Frees all that the hosts of this address or name hold or wait for. Tells how many, once that is committed. */
    public void clear(String host, IntConsumer onCleared) {
        InetAddress address = NetUtil.createInetAddressFromIpAddressString(host);
        chores.run(tx -> {
            int count = free(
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
            hosts.add(tx, sequence, name, called, this::hostsInUse);
            return Hosts.UNKNOWN;
        }
        if (called != null && hosts.noteCall(tx, sequence, id, called)) {
            return Hosts.UNKNOWN;
        }
        store.requireDurable(hosts.writtenAt(id));
        return id;
    }

    /** An UNLOCK must not overtake its host's LOCK that waits for the disk, or the lock would outlive its process. */
    Outcome inOrder(Hosts.Name host, Step step) throws CacheMiss {
        CacheMiss earlier = parked.get(host);
        if (earlier != null) {
            throw earlier;
        }
        try {
            return step.run();
        } catch (CacheMiss miss) {
            parked.put(host, miss);
            miss.whenLoaded(() -> parked.remove(host));
            throw miss;
        }
    }

    private Set<Long> hostsInUse() {
        return Stream.concat(
                        table.all().map(lock -> lock.claim().host()),
                        shares.all().map(Shares.Share::host))
                .collect(Collectors.toSet());
    }

    /** Given the current boot, it keeps that boot's locks, and all shares, which have none. */
    private int free(Transaction tx, Set<Long> ofHosts, @Nullable Integer boot) {
        if (ofHosts.isEmpty()) {
            return 0;
        }
        return table.removeIf(tx, claim -> ofHosts.contains(claim.host()) && (boot == null || claim.boot() != boot))
                + shares.removeIf(tx, share -> boot == null && ofHosts.contains(share.host()));
    }
}
