package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import org.apiguardian.api.API;

/**
 * A position together with the eras that led to it, from which two disks can tell what they have in common.
 *
 * <p>An era starts whenever a node goes on alone. That is the only point at which two disks' histories can fork,
 * because within an era one node numbers all transactions. So two histories with an equal era hold the same
 * transactions up to where the first of them leaves it. The nonce tells apart eras that a forced promotion gave the
 * same epoch. Only the newest eras are kept.
 */
@API(status = API.Status.INTERNAL)
public record History(List<Era> eras, Position position) {
    public static final History EMPTY = new History(List.of(), Position.START);
    public static final long NOTHING_SHARED = -1;
    private static final int MAX_ERAS = 256;

    public record Era(long epoch, long nonce, long firstSequence) {}

    public History at(Position next) {
        return new History(eras, next);
    }

    /** Starts an era with the transaction at the current position. */
    public History beginEra(long nonce) {
        List<Era> next = new ArrayList<>(eras.subList(Math.max(0, eras.size() + 1 - MAX_ERAS), eras.size()));
        next.add(new Era(position.epoch(), nonce, position.sequence()));
        return new History(List.copyOf(next), position);
    }

    /** Returns the last sequence number up to which both histories are the same, or {@link #NOTHING_SHARED}. */
    public long sharedWith(History other) {
        for (int mine = eras.size() - 1; mine >= 0; mine--) {
            int theirs = other.eras.indexOf(eras.get(mine));
            if (theirs >= 0) {
                return Math.min(endOf(mine), other.endOf(theirs));
            }
        }
        return NOTHING_SHARED;
    }

    /**
     * Tells whether this history has changes of its own that a fill from the source may not erase unasked.
     *
     * <p>The tail of a shared era may go if the source's next era has a later epoch than any in which this disk wrote
     * or was listed. A claim takes the epoch after that of the arbiter's record, so the source then had all that was
     * acknowledged, and the tail was never committed. Anything may go if an operator has promoted the source since,
     * unless this disk was promoted no earlier.
     */
    public boolean wouldLoseChangesTo(History source, long listedEpoch) {
        long shared = sharedWith(source);
        if (eras.isEmpty() || shared == position.sequence()) {
            return false;
        }
        Era firstLacked = source.eras.stream()
                .filter(era -> era.firstSequence() > shared)
                .findFirst()
                .orElse(null);
        if (firstLacked == null) {
            return true;
        }
        // A source whose list is full may have dropped the eras that it shares with this disk.
        boolean forgotten = shared == NOTHING_SHARED && source.eras.size() == MAX_ERAS;
        boolean hasOwnEra = !forgotten && eras.get(eras.size() - 1).firstSequence() > shared;
        long lastEpoch = Math.max(position.epoch(), listedEpoch);
        long ownPromotionEpoch = eras.stream()
                .filter(era -> hasOwnEra && era.firstSequence() > shared && EraNonce.isPromoted(era.nonce()))
                .mapToLong(Era::epoch)
                .max()
                .orElse(0);
        boolean overruled = source.eras.stream()
                .filter(era -> era.equals(firstLacked) || era.epoch() > lastEpoch)
                .anyMatch(era -> EraNonce.mayBePromoted(era.nonce()) && era.epoch() > ownPromotionEpoch);
        return !overruled && (hasOwnEra || firstLacked.epoch() <= lastEpoch);
    }

    private long endOf(int era) {
        return era + 1 < eras.size() ? eras.get(era + 1).firstSequence() - 1 : position.sequence();
    }

    public void encode(ByteBuf out) {
        out.writeLong(position.epoch()).writeLong(position.sequence()).writeShort(eras.size());
        eras.forEach(era -> out.writeLong(era.epoch()).writeLong(era.nonce()).writeLong(era.firstSequence()));
    }

    public static History decode(ByteBuf in) {
        Position position = new Position(in.readLong(), in.readLong());
        List<Era> eras = new ArrayList<>();
        for (int count = in.readUnsignedShort(); count > 0; count--) {
            eras.add(new Era(in.readLong(), in.readLong(), in.readLong()));
        }
        return new History(List.copyOf(eras), position);
    }
}
