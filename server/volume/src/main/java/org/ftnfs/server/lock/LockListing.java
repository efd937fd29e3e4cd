package org.ftnfs.server.lock;

import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * Who holds and waits for what: the body of {@code GET /locks}.
 *
 * @param locks the first thousand
 * @param holders the thousand hosts that have most
 */
public record LockListing(boolean inGrace, int total, List<Holder> holders, List<Entry> locks) {
    private static final int MAX_LISTED = 1_000;

    public record Holder(String address, String name, int locks) {}

    /**
     * One lock or share.
     *
     * @param file the inode number that clients see
     * @param process zero for NFSv4, which does not name processes
     * @param kind read, write or share
     * @param state held, waiting or offered
     * @param length zero if it has no end
     */
    public record Entry(long file, String address, int process, String kind, String state, long offset, long length) {}

    static LockListing of(Locks locks) {
        Map<Long, Integer> counts = new TreeMap<>();
        locks.table.all().forEach(lock -> counts.merge(lock.claim().host(), 1, Integer::sum));
        locks.shares.all().forEach(share -> counts.merge(share.host(), 1, Integer::sum));
        locks.clients.reservations().forEach(open -> counts.merge(holderOf(open), 1, Integer::sum));
        List<Holder> holders = counts.entrySet().stream()
                .sorted(Map.Entry.comparingByValue(Comparator.reverseOrder()))
                .limit(MAX_LISTED)
                .map(count -> describe(locks, count.getKey(), count.getValue()))
                .toList();
        Stream<Entry> ranges = locks.table.all().map(lock -> entryOf(lock, locks));
        Stream<Entry> shares = locks.shares.all().map(share -> shareOf(locks, share.file(), share.host()));
        Stream<Entry> opens = locks.clients.reservations().map(open -> shareOf(locks, open.file(), holderOf(open)));
        return new LockListing(
                locks.grace.isActive(),
                counts.values().stream().mapToInt(Integer::intValue).sum(),
                holders,
                Stream.concat(ranges, Stream.concat(shares, opens))
                        .limit(MAX_LISTED)
                        .toList());
    }

    private static long holderOf(SessionClients.Reservation open) {
        return LockOwner.ofSession(open.client(), 0).holder();
    }

    private static Holder describe(Locks locks, long holder, int count) {
        LockOwner owner = new LockOwner(holder, 0);
        if (owner.isOfSession()) {
            return locks.clients.describe(owner.client(), count);
        }
        Hosts.Name host = locks.hosts.nameOf(holder);
        return new Holder(host.addressText(), host.name().toString(), count);
    }

    private static Entry shareOf(Locks locks, long file, long holder) {
        return new Entry(file, describe(locks, holder, 0).address(), 0, "share", "held", 0, 0);
    }

    private static Entry entryOf(Lock lock, Locks locks) {
        Claim claim = lock.claim();
        return new Entry(
                claim.file(),
                describe(locks, claim.host(), 0).address(),
                claim.svid(),
                claim.exclusive() ? "write" : "read",
                lock.state().name().toLowerCase(Locale.ROOT),
                claim.range().first(),
                claim.range().length());
    }
}
