package org.ftnfs.protocol.client;

import java.util.BitSet;
import org.ftnfs.protocol.nfs4.ChannelLimits;
import org.ftnfs.protocol.nfs4.SessionId;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.SessionResult;

/** The client's side of one session's slots. */
final class SlotTable {
    final SessionId id;
    final ChannelLimits limits;
    private final int[] lastSequences;
    private final BitSet busy = new BitSet();

    SlotTable(SessionResult.CreateSession granted, int wanted) {
        id = granted.session();
        limits = granted.fore();
        lastSequences = new int[(int) Math.max(1, Math.min(wanted, Integer.toUnsignedLong(limits.maxRequests())))];
    }

    /** Takes the lowest free slot, or gives -1. */
    synchronized int take() {
        int slot = busy.nextClearBit(0);
        if (slot >= lastSequences.length) {
            return -1;
        }
        busy.set(slot);
        return slot;
    }

    /** It always names the last slot as the highest, so that no server takes slots back and restarts their ids. */
    synchronized SessionOp.Sequence next(int slot, boolean cacheThis) {
        return new SessionOp.Sequence(id, lastSequences[slot] + 1, slot, lastSequences.length - 1, cacheThis);
    }

    synchronized void advance(int slot) {
        lastSequences[slot]++;
    }

    synchronized void free(int slot) {
        busy.clear(slot);
    }

    synchronized boolean isIdle() {
        return busy.isEmpty();
    }
}
