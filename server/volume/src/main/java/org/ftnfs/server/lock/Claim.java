package org.ftnfs.server.lock;

/**
 * A process's lock on a range, or its wish for one.
 *
 * @param boot the state of the host's status monitor when it asked
 */
record Claim(long file, long host, int svid, int boot, boolean exclusive, Range range) {
    boolean hasOwnerOf(Claim other) {
        return host == other.host && svid == other.svid;
    }

    boolean conflictsWith(Claim other) {
        return (exclusive || other.exclusive) && !hasOwnerOf(other) && range.overlaps(other.range);
    }

    boolean isSameAs(Claim other) {
        return hasOwnerOf(other) && exclusive == other.exclusive && range.equals(other.range);
    }

    Claim over(Range other) {
        return new Claim(file, host, svid, boot, exclusive, other);
    }
}
