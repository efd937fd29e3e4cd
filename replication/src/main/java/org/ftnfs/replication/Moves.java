package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a disk remembers of where the arbiter is. The {@link ListingFile} keeps it, and the nodes tell it to each other.
 *
 * @param last the latest move that has taken effect; its epoch is zero if there has been none
 * @param open a move that this node has offered to the other, and whose outcome it does not know
 * @param outdatedFlags the hash codes of the values of {@code --arbiter} that {@code last} overrides, latest first
 */
record Moves(Move last, @Nullable Move open, List<Integer> outdatedFlags) {
    static final Moves NONE = new Moves(new Move(0, 0, ""), null, List.of());

    private static final int MAX_OUTDATED_FLAGS = 32;

    /** Nothing is written for a pair that has never moved its arbiter. */
    static Moves read(ByteBuf in) {
        if (!in.isReadable()) {
            return NONE;
        }
        Move last = Move.read(in);
        Move open = in.readBoolean() ? Move.read(in) : null;
        List<Integer> flags = new ArrayList<>();
        for (int count = in.readUnsignedByte(); count > 0; count--) {
            flags.add(in.readInt());
        }
        return new Moves(last, open, List.copyOf(flags));
    }

    ByteBuf write(ByteBuf out) {
        if (last.epoch() == 0 && open == null) {
            return out;
        }
        last.write(out).writeBoolean(open != null);
        if (open != null) {
            open.write(out);
        }
        out.writeByte(outdatedFlags.size());
        outdatedFlags.forEach(out::writeInt);
        return out;
    }

    /** Returns the arbiter that a node uses if it is started with this flag. */
    String addressFor(String flag) {
        return open != null || outdatedFlags.contains(flag.hashCode()) ? last.address() : flag;
    }

    /** A flag that no move has overridden is the operator's later word, as when the arbiter's host has a new name. */
    Moves startedWith(String flag) {
        return open == null && addressFor(flag).equals(flag) ? returnedTo(flag) : this;
    }

    /** Makes the flag count again, whichever move has overridden it. */
    Moves returnedTo(String flag) {
        return Move.fits(flag) ? new Moves(new Move(last.epoch(), last.key(), flag), null, List.of()) : this;
    }

    /** Returns the open move, but to the flag's arbiter if the pair has never used that one. */
    @Nullable
    Move forcedBy(String flag) {
        boolean isNew = !flag.equals(last.address()) && !outdatedFlags.contains(flag.hashCode()) && Move.fits(flag);
        return open != null && isNew ? new Move(open.epoch(), open.key(), flag) : open;
    }

    Moves withOpen(@Nullable Move move) {
        return new Moves(last, move, outdatedFlags);
    }

    Moves after(Move move, String flag) {
        Stream<Integer> left = Stream.of(flag.hashCode(), last.address().hashCode());
        return new Moves(
                move,
                null,
                Stream.concat(left, outdatedFlags.stream())
                        .distinct()
                        .limit(MAX_OUTDATED_FLAGS)
                        .toList());
    }

    /** Tells whether both nodes are sure of their arbiter, and have come to it by the same move. */
    boolean agreesWith(Moves other) {
        return open == null && other.open == null && last.epoch() == other.last.epoch();
    }
}
