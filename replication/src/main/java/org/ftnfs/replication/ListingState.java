package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;

/**
 * What a disk remembers of how the arbiter has listed it. The {@link ListingFile} keeps it across restarts.
 *
 * @param epoch the latest epoch that the node has seen in a record; an older record is a restored one
 * @param listedEpoch the latest epoch in which the node knew itself to be listed
 * @param nonces first the one that the disk is listed with, then those of compare-and-sets whose outcome is open
 * @param journaled whether both nodes journaled each change before its reply, when they last were a pair
 * @param promotedEpoch the last epoch that an operator had this node claim, or zero
 * @param wallNanos when the disk was last known to be current, or zero
 */
record ListingState(
        long epoch, long listedEpoch, List<Long> nonces, boolean journaled, long promotedEpoch, long wallNanos) {
    static final ListingState NONE = new ListingState(0, 0, List.of(), false, 0, 0);

    /** A node would have to crash this often, each time with a request still on its way, to forget one that counts. */
    private static final int MAX_NONCES = 16;

    static ListingState read(ByteBuf in) {
        long epoch = in.readLong();
        long listedEpoch = in.readLong();
        boolean journaled = in.readBoolean();
        long promotedEpoch = in.readLong();
        long wallNanos = in.readLong();
        List<Long> nonces = new ArrayList<>();
        for (int count = in.readUnsignedByte(); count > 0; count--) {
            nonces.add(in.readLong());
        }
        return new ListingState(epoch, listedEpoch, List.copyOf(nonces), journaled, promotedEpoch, wallNanos);
    }

    ByteBuf write(ByteBuf out) {
        out.writeLong(epoch)
                .writeLong(listedEpoch)
                .writeBoolean(journaled)
                .writeLong(promotedEpoch)
                .writeLong(wallNanos)
                .writeByte(nonces.size());
        nonces.forEach(out::writeLong);
        return out;
    }

    /** The record of this epoch lists the disk with this nonce. Other requests may still arrive, so theirs stay. */
    ListingState seenIn(long recordEpoch, long nonce) {
        List<Long> next = new ArrayList<>(nonces);
        if (next.remove(Long.valueOf(nonce))) {
            next.add(0, nonce);
        }
        return new ListingState(
                Math.max(epoch, recordEpoch), listedEpoch, List.copyOf(next), journaled, promotedEpoch, wallNanos);
    }

    /** Adds the nonce of a new request. If there are too many, the oldest open one goes, and never the listed one. */
    ListingState withPending(long nonce, boolean journaledFromNow) {
        List<Long> next = new ArrayList<>(nonces);
        if (next.size() >= MAX_NONCES) {
            next.remove(1);
        }
        next.add(nonce);
        return new ListingState(epoch, listedEpoch, List.copyOf(next), journaledFromNow, promotedEpoch, wallNanos);
    }

    ListingState promotedTo(long claimedEpoch) {
        return new ListingState(epoch, listedEpoch, nonces, journaled, claimedEpoch, wallNanos);
    }

    /** The disk is now listed with this nonce. No earlier request can succeed any more, so their nonces go. */
    ListingState listedIn(long wonEpoch, long nonce) {
        return new ListingState(wonEpoch, wonEpoch, List.of(nonce), journaled, promotedEpoch, wallNanos);
    }

    /**
     * The record has moved to an arbiter that lists each disk by its nonce with the move's key. A disk that has already
     * seen the move's epoch has won it at the old arbiter, which only a restored arbiter or a promotion allows. It then
     * counts as later than the move's record, so that it is not overwritten unasked.
     */
    ListingState movedBy(Move move) {
        if (epoch >= move.epoch()) {
            long later = move.epoch() + 1;
            long listed = listedEpoch == move.epoch() ? later : listedEpoch;
            return new ListingState(Math.max(epoch, listed), listed, nonces, journaled, promotedEpoch, wallNanos);
        }
        return new ListingState(
                move.epoch(),
                listedEpoch == move.epoch() - 1 ? move.epoch() : listedEpoch,
                nonces.stream().map(move::nonceAfter).toList(),
                journaled,
                promotedEpoch,
                wallNanos);
    }

    ListingState at(long nowWallNanos) {
        return new ListingState(epoch, listedEpoch, nonces, journaled, promotedEpoch, nowWallNanos);
    }
}
