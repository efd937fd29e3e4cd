package org.ftnfs.replication;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/**
 * One move of the record to another arbiter.
 *
 * @param epoch the epoch of the first record there, which follows that of the last record at the old arbiter
 * @param key turns a disk's nonce into the one that the new arbiter lists, so that no disk leads there before it has
 *     moved; it is even, which keeps a nonce odd
 * @param address the new arbiter, as {@code --arbiter} names it
 */
record Move(long epoch, long key, String address) {
    /** Two addresses must fit into the note {@code listing}. */
    static final int MAX_ADDRESS_BYTES = 1024;

    /** No disk has this id. */
    private static final long NOBODY = 0;

    static Move read(ByteBuf in) {
        Move move = new Move(
                in.readLong(),
                in.readLong(),
                in.readSlice(in.readUnsignedShort()).toString(UTF_8));
        if (!fits(move.address)) {
            throw new IllegalArgumentException("an arbiter's address is too long");
        }
        return move;
    }

    /** Returns the move that has left this seal, if it led to that address. */
    static Move of(Roles seal, String address) {
        return new Move(seal.epoch(), seal.primary().incarnation(), address);
    }

    static boolean fits(String address) {
        return address.getBytes(UTF_8).length <= MAX_ADDRESS_BYTES;
    }

    /** Tells whether a move has left this record behind. It lists nobody, so no release claims from it. */
    static boolean isSeal(@Nullable Roles record) {
        return record != null && record.primary().nodeId() == NOBODY;
    }

    ByteBuf write(ByteBuf out) {
        byte[] bytes = address.getBytes(UTF_8);
        return out.writeLong(epoch).writeLong(key).writeShort(bytes.length).writeBytes(bytes);
    }

    /** Returns the record that this move leaves at the old arbiter. */
    Roles seal(long volumeId) {
        return new Roles(volumeId, epoch, new Member(NOBODY, key), null);
    }

    long nonceAfter(long nonce) {
        return nonce ^ key;
    }
}
