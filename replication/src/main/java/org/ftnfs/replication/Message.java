package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import org.ftnfs.replication.ReplicatedState.Space;
import org.jspecify.annotations.Nullable;

/** What the two nodes say to each other: a type byte, then the fields in order. Further bytes are ignored. */
@SuppressWarnings("ArrayRecordComponent") // Messages are never compared.
sealed interface Message {
    int TRANSACTION_HEADER_BYTES = 1 + 2 * Long.BYTES;

    /** Gives a buffer that the caller owns. */
    ByteBuf encode();

    /** A transaction's or chunk's buffer is a view of {@code in}. Throws a RuntimeException on bad input. */
    static Message decode(ByteBuf in) {
        int type = in.readByte();
        return switch (type) {
            case 'W' ->
                new Waiting(in.readBoolean(), in.readBoolean(), in.readBoolean(), in.readLong(), Provenance.read(in));
            case 'I' ->
                new Invite(
                        in.readBoolean(),
                        bytes(in),
                        in.isReadable() ? new Copy(in.readLong(), in.readLong(), in.readLong()) : null);
            case 'Q' -> new RequestPart(bytes(in));
            case 'R' -> new Ready(in.readBoolean(), in.isReadable() ? in.readLong() : ListingNote.NO_NONCE);
            case 'S' -> new Start(bytes(in));
            case 'C' -> new Chunk(in);
            case 'c' -> new ChunkAck();
            case 'E' -> new FillEnd();
            case 'F' -> new Filled();
            case 'T' -> new Transaction(in.readLong(), in.readLong(), in);
            case 'A' -> Ack.read(in);
            case 'H' ->
                new Heartbeat(
                        in.readLong(),
                        in.readLong(),
                        in.readBoolean(),
                        in.readLong(),
                        in.isReadable() ? Obstacle.of(in.readUnsignedByte()) : Obstacle.NONE);
            case 'G' -> new Grant(in.readLong(), in.readLong());
            case 'U' -> new Resume(in.readLong());
            case 'P' -> new Prepare();
            case 'D' -> new Depose();
            case 'X' -> new Question(in.readLong(), bytes(in));
            case 'x' -> new Answer(in.readLong(), bytes(in));
            case 'L' -> new Leaving();
            default -> throw new IllegalArgumentException("unknown message type " + type);
        };
    }

    private static boolean isSetOrMissing(ByteBuf in) {
        return !in.isReadable() || in.readBoolean();
    }

    private static byte[] bytes(ByteBuf in) {
        return ByteBufUtil.getBytes(in.readSlice(in.readInt()));
    }

    private static ByteBuf start(char type) {
        return ByteBufAllocator.DEFAULT.directBuffer(64).writeByte(type);
    }

    /**
     * The sender neither serves nor follows.
     *
     * @param clean it lost nothing when its last run ended
     * @param provenance null from the first release
     */
    record Waiting(
            boolean blank,
            boolean complete,
            boolean clean,
            long sequence,
            @Nullable Provenance provenance) implements Message {
        @Override
        public ByteBuf encode() {
            ByteBuf out = start('W')
                    .writeBoolean(blank)
                    .writeBoolean(complete)
                    .writeBoolean(clean)
                    .writeLong(sequence);
            return provenance == null ? out : provenance.write(out);
        }

        boolean holdsVolume() {
            return !blank && complete && sequence > 0;
        }

        /** Only a node that the record listed writes a transaction, so the last one's epoch is evidence too. */
        long seenEpoch() {
            return provenance == null ? 0 : Math.max(provenance.listing.epoch(), complete ? provenance.lastEpoch : 0);
        }

        /** By its last transaction, since a damaged disk may have seen a later epoch than it still holds. */
        Copy copy() {
            return provenance == null
                    ? new Copy(0, sequence, 0)
                    : new Copy(provenance.lastEpoch, sequence, provenance.listing.wallNanos());
        }
    }

    /**
     * What shows whether a disk is the one that the arbiter lists.
     *
     * @param lastEpoch of its last transaction
     * @param refusesFill it was invited, but holds changes that the primary lacks
     */
    record Provenance(Listing listing, long lastEpoch, boolean skippedChanges, boolean refusesFill) {
        static @Nullable Provenance read(ByteBuf in) {
            return in.isReadable()
                    ? new Provenance(Listing.read(in), in.readLong(), in.readBoolean(), in.readBoolean())
                    : null;
        }

        ByteBuf write(ByteBuf out) {
            return listing.write(out)
                    .writeLong(lastEpoch)
                    .writeBoolean(skippedChanges)
                    .writeBoolean(refusesFill);
        }
    }

    /**
     * From a lone primary.
     *
     * @param journaled it runs with disk durability
     * @param copy null from the first release, whose history does not show where an operator promoted a node
     */
    record Invite(
            boolean journaled, byte[] summary, @Nullable Copy copy) implements Message {
        @Override
        public ByteBuf encode() {
            ByteBuf out =
                    start('I').writeBoolean(journaled).writeInt(summary.length).writeBytes(summary);
            return copy == null
                    ? out
                    : out.writeLong(copy.epoch()).writeLong(copy.sequence()).writeLong(copy.wallNanos());
        }
    }

    record RequestPart(byte[] bytes) implements Message {
        @Override
        public ByteBuf encode() {
            return start('Q').writeInt(bytes.length).writeBytes(bytes);
        }
    }

    /** The joiner's disk is marked, and its request is whole. {@code journaled}: either node wants disk durability. */
    record Ready(boolean journaled, long nonce) implements Message {
        @Override
        public ByteBuf encode() {
            return start('R').writeBoolean(journaled).writeLong(nonce);
        }
    }

    record Start(byte[] summary) implements Message {
        @Override
        public ByteBuf encode() {
            return start('S').writeInt(summary.length).writeBytes(summary);
        }
    }

    record Chunk(ByteBuf effects) implements Message {
        @Override
        public ByteBuf encode() {
            return Unpooled.wrappedBuffer(start('C'), effects);
        }
    }

    record ChunkAck() implements Message {
        @Override
        public ByteBuf encode() {
            return start('c');
        }
    }

    record FillEnd() implements Message {
        @Override
        public ByteBuf encode() {
            return start('E');
        }
    }

    /** The joiner's disk is no longer marked. */
    record Filled() implements Message {
        @Override
        public ByteBuf encode() {
            return start('F');
        }
    }

    /** The frame's end and checksum are the commit mark: a transaction that arrives in part is discarded. */
    record Transaction(long epoch, long sequence, ByteBuf effects) implements Message {
        /** Uses the room that {@link Replica#newTransaction} left before the effects. */
        @Override
        public ByteBuf encode() {
            ByteBuf whole = effects.retainedSlice(0, effects.writerIndex());
            return whole.setByte(0, 'T').setLong(1, epoch).setLong(1 + Long.BYTES, sequence);
        }
    }

    /** Cumulative. {@code prepared} answers a {@link Prepare}. The flags that a release leaves out count as set. */
    record Ack(long sequence, long checkpointedSequence, Space space, boolean prepared, Obstacle obstacle)
            implements Message {
        static Ack read(ByteBuf in) {
            long sequence = in.readLong();
            long checkpointedSequence = in.readLong();
            Space space = new Space(in.readLong(), in.readBoolean());
            boolean prepared = isSetOrMissing(in);
            Obstacle inFirstRelease = isSetOrMissing(in) ? Obstacle.NONE : Obstacle.ARBITER;
            Obstacle obstacle = in.isReadable() ? Obstacle.of(in.readUnsignedByte()) : inFirstRelease;
            return new Ack(sequence, checkpointedSequence, space, prepared, obstacle);
        }

        @Override
        public ByteBuf encode() {
            ByteBuf out = start('A').writeLong(sequence).writeLong(checkpointedSequence);
            return out.writeLong(space.spareBytes())
                    .writeBoolean(space.mayGrow())
                    .writeBoolean(prepared)
                    .writeBoolean(obstacle == Obstacle.NONE)
                    .writeByte(obstacle.code());
        }
    }

    /** Asks for a lease. The time is on the primary's clock. */
    record Heartbeat(long askedAtNanos, long epoch, boolean listed, long checkpointedSequence, Obstacle obstacle)
            implements Message {
        @Override
        public ByteBuf encode() {
            return start('H')
                    .writeLong(askedAtNanos)
                    .writeLong(epoch)
                    .writeBoolean(listed)
                    .writeLong(checkpointedSequence)
                    .writeByte(obstacle.code());
        }
    }

    record Grant(long askedAtNanos, long durationNanos) implements Message {
        @Override
        public ByteBuf encode() {
            return start('G').writeLong(askedAtNanos).writeLong(durationNanos);
        }
    }

    /** A backup's first word in a new session: the last transaction it has. */
    record Resume(long sequence) implements Message {
        @Override
        public ByteBuf encode() {
            return start('U').writeLong(sequence);
        }
    }

    /** A switchover is coming, and will be shorter if the backup has little left to write. */
    record Prepare() implements Message {
        /** The longest that the primary waits before it hands over. */
        static final long MAX_NANOS = 5_000_000_000L;

        @Override
        public ByteBuf encode() {
            return start('P');
        }
    }

    /** In place of a grant: the backup gets no answer at the service address, and asks for the primary's role. */
    record Depose() implements Message {
        @Override
        public ByteBuf encode() {
            return start('D');
        }
    }

    /** About the backup's copy, once it has installed all that was sent before. */
    record Question(long id, byte[] bytes) implements Message {
        @Override
        public ByteBuf encode() {
            return start('X').writeLong(id).writeInt(bytes.length).writeBytes(bytes);
        }
    }

    record Answer(long id, byte[] bytes) implements Message {
        @Override
        public ByteBuf encode() {
            return start('x').writeLong(id).writeInt(bytes.length).writeBytes(bytes);
        }
    }

    /** The sender will never again reply or acknowledge in this epoch, and gives up any lease it holds. */
    record Leaving() implements Message {
        @Override
        public ByteBuf encode() {
            return start('L');
        }
    }
}
