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
     * @param kind read, write or share
     * @param state held, waiting or offered
     * @param length zero if it has no end
     */
    public record Entry(long file, String address, int process, String kind, String state, long offset, long length) {}

    static LockListing of(Locks locks) {
        Map<Long, Integer> counts = new TreeMap<>();
        locks.table.all().forEach(lock -> counts.merge(lock.claim().host(), 1, Integer::sum));
        locks.shares.all().forEach(share -> counts.merge(share.host(), 1, Integer::sum));
        List<Holder> holders = counts.entrySet().stream()
                .sorted(Map.Entry.comparingByValue(Comparator.reverseOrder()))
                .limit(MAX_LISTED)
                .map(count -> holderOf(locks.hosts.nameOf(count.getKey()), count.getValue()))
                .toList();
        Stream<Entry> ranges = locks.table.all().map(lock -> entryOf(lock, locks.hosts));
        Stream<Entry> shares = locks.shares
                .all()
                .map(share -> new Entry(
                        share.file(), locks.hosts.nameOf(share.host()).addressText(), 0, "share", "held", 0, 0));
        return new LockListing(
                locks.grace.isActive(),
                counts.values().stream().mapToInt(Integer::intValue).sum(),
                holders,
                Stream.concat(ranges, shares).limit(MAX_LISTED).toList());
    }

    private static Holder holderOf(Hosts.Name host, int count) {
        return new Holder(host.addressText(), host.name().toString(), count);
    }

    private static Entry entryOf(Lock lock, Hosts hosts) {
        Claim claim = lock.claim();
        return new Entry(
                claim.file(),
                hosts.nameOf(claim.host()).addressText(),
                claim.svid(),
                claim.exclusive() ? "write" : "read",
                lock.state().name().toLowerCase(Locale.ROOT),
                claim.range().first(),
                claim.range().length());
    }
}
