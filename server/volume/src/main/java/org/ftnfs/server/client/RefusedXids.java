package org.ftnfs.server.client;

import java.time.Duration;
import java.util.ArrayDeque;

/**
 * The xids of one connection's changes that were refused because their Kerberos context was gone, as all are after a
 * takeover. Linux sends such a call again under a new xid, although it may have run under the old one.
 */
final class RefusedXids {
    /** The server runs at most half as many of a connection's calls at once. */
    static final int MAX_KEPT = 512;

    /** A client that has no new context by then has given the call up, and an equal call is a new one. */
    static final Duration LIFETIME = Duration.ofMinutes(2);

    private record Refused(int xid, long atNanos) {}

    private final ArrayDeque<Refused> refused = new ArrayDeque<>(0);

    void add(int xid, long nowNanos) {
        remove(xid);
        if (refused.size() == MAX_KEPT) {
            refused.remove();
        }
        refused.add(new Refused(xid, nowNanos));
    }

    void remove(int xid) {
        refused.removeIf(each -> each.xid() == xid);
    }

    /** Gives those that may still come again, the oldest first. */
    int[] at(long nowNanos) {
        while (!refused.isEmpty() && nowNanos - refused.element().atNanos() > LIFETIME.toNanos()) {
            refused.remove();
        }
        return refused.isEmpty()
                ? new int[0]
                : refused.stream().mapToInt(Refused::xid).toArray();
    }
}
