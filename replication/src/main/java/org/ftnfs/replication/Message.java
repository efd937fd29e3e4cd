package org.ftnfs.replication;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import org.ftnfs.replication.ReplicatedState.Space;
import org.jspecify.annotations.Nullable;

/**
 * A message from one node to the other. It is encoded as a type byte and then its fields in order. A reader ignores
 * further bytes, so a later release can append fields, and must then cope with their absence.
 */
@SuppressWarnings("ArrayRecordComponent") // Messages are never compared.
sealed interface Message {
    int TRANSACTION_HEADER_BYTES = 1 + 2 * Long.BYTES;

    /** Returns a buffer that the caller owns. */
    ByteBuf encode();

    /** Returns what the message says of the sender's arbiter. */
    default Moves moves() {
        return Moves.NONE;
    }

    /** A transaction's or chunk's buffer is a view of {@code in}. Bad input throws a RuntimeException. */
    static Message decode(ByteBuf in) {
        int type = in.readByte();
        return switch (type) {
            case 'W' ->
                new DiskReport(
                        in.readBoolean(), in.readBoolean(), in.readBoolean(), in.readLong(), Provenance.read(in));
            case 'I' ->
                new Invite(
                        in.readBoolean(),
                        bytes(in),
                        in.isReadable() ? new CopyPosition(in.readLong(), in.readLong(), in.readLong()) : null,
                        Moves.read(in));
            case 'Q' -> new RequestPart(bytes(in));
            case 'R' -> new Ready(in.readBoolean(), in.isReadable() ? in.readLong() : ListingFile.NO_NONCE);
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
                        in.isReadable() ? Obstacle.of(in.readUnsignedByte()) : Obstacle.NONE,
                        in.isReadable() ? in.readLong() : Long.MAX_VALUE);
            case 'G' -> new Grant(in.readLong(), in.readLong());
            case 'U' -> new Resume(in.readLong());
            case 'P' -> new Prepare();
            case 'D' -> new Depose();
            case 'X' -> new Question(in.readLong(), bytes(in));
            case 'x' -> new Answer(in.readLong(), bytes(in));
            case 'L' -> new Leaving();
            case 'Y' -> new TryArbiter(Move.read(in));
            case 'y' -> new ArbiterTried(in.readLong(), new String(bytes(in), UTF_8));
            case 'M' -> new UseArbiter(Move.read(in));
            case 'm' -> new ArbiterUsed(Move.read(in));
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
     * A waiting node describes its disk. No other role sends this, so it also says that the sender neither serves nor
     * follows.
     *
     * @param complete false if a fill of the disk was begun and not ended
     * @param clean whether the node lost nothing when its last run ended
     * @param provenance null if the sender runs the first release
     */
    record DiskReport(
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

        @Override
        public Moves moves() {
            return provenance == null ? Moves.NONE : provenance.moves;
        }

        boolean holdsVolume() {
            return !blank && complete && sequence > 0;
        }

        /** Only a node that the record listed writes a transaction, so the last one's epoch is evidence too. */
        long seenEpoch() {
            return provenance == null ? 0 : Math.max(provenance.listing.epoch(), complete ? provenance.lastEpoch : 0);
        }

        /** This goes by the last transaction, since a damaged disk may have seen a later epoch than it still holds. */
        CopyPosition copy() {
            return provenance == null
                    ? new CopyPosition(0, sequence, 0)
                    : new CopyPosition(provenance.lastEpoch, sequence, provenance.listing.wallNanos());
        }
    }

    /**
     * This part of a report shows whether the disk is the one that the arbiter lists.
     *
     * @param lastEpoch the epoch of the disk's last transaction
     * @param refusesFill whether the node was invited, but holds changes that the primary lacks
     */
    record Provenance(ListingState listing, long lastEpoch, boolean skippedChanges, boolean refusesFill, Moves moves) {
        Provenance(ListingState listing, long lastEpoch, boolean skippedChanges, boolean refusesFill) {
            this(listing, lastEpoch, skippedChanges, refusesFill, Moves.NONE);
        }

        static @Nullable Provenance read(ByteBuf in) {
            return in.isReadable()
                    ? new Provenance(
                            ListingState.read(in), in.readLong(), in.readBoolean(), in.readBoolean(), Moves.read(in))
                    : null;
        }

        ByteBuf write(ByteBuf out) {
            return moves.write(listing.write(out)
                    .writeLong(lastEpoch)
                    .writeBoolean(skippedChanges)
                    .writeBoolean(refusesFill));
        }
    }

    /**
     * A lone primary offers to fill a waiting node.
     *
     * @param journaled whether the primary runs with disk durability
     * @param copy null from the first release, whose history does not show where an operator promoted a node
     */
    record Invite(
            boolean journaled, byte[] summary, @Nullable CopyPosition copy, Moves moves) implements Message {
        @Override
        public ByteBuf encode() {
            ByteBuf out =
                    start('I').writeBoolean(journaled).writeInt(summary.length).writeBytes(summary);
            return copy == null
                    ? out
                    : moves.write(out.writeLong(copy.epoch())
                            .writeLong(copy.sequence())
                            .writeLong(copy.wallNanos()));
        }
    }

    /** The joiner sends one part of its request for a fill. */
    record RequestPart(byte[] bytes) implements Message {
        @Override
        public ByteBuf encode() {
            return start('Q').writeInt(bytes.length).writeBytes(bytes);
        }
    }

    /**
     * The joiner has flagged its disk as incomplete, and has sent its whole request.
     *
     * @param journaled whether either node runs with disk durability
     */
    record Ready(boolean journaled, long nonce) implements Message {
        @Override
        public ByteBuf encode() {
            return start('R').writeBoolean(journaled).writeLong(nonce);
        }
    }

    /** The primary sends the position from which its transactions follow. */
    record Start(byte[] summary) implements Message {
        @Override
        public ByteBuf encode() {
            return start('S').writeInt(summary.length).writeBytes(summary);
        }
    }

    /** The primary sends part of what the joiner lacks. Encoding takes over the buffer. */
    record Chunk(ByteBuf effects) implements Message {
        @Override
        public ByteBuf encode() {
            return Unpooled.wrappedBuffer(start('C'), effects);
        }
    }

    /** The joiner has applied one chunk. */
    record ChunkAck() implements Message {
        @Override
        public ByteBuf encode() {
            return start('c');
        }
    }

    /** The primary has sent the last chunk. */
    record FillEnd() implements Message {
        @Override
        public ByteBuf encode() {
            return start('E');
        }
    }

    /** The joiner's disk is complete, so the primary may have it listed. */
    record Filled() implements Message {
        @Override
        public ByteBuf encode() {
            return start('F');
        }
    }

    /** A transaction travels in one frame, so one that arrives in part or damaged is never applied. */
    record Transaction(long epoch, long sequence, ByteBuf effects) implements Message {
        /** Uses the room that {@link Replica#newTransaction} left before the effects. */
        @Override
        public ByteBuf encode() {
            ByteBuf whole = effects.retainedSlice(0, effects.writerIndex());
            return whole.setByte(0, 'T').setLong(1, epoch).setLong(1 + Long.BYTES, sequence);
        }
    }

    /**
     * The backup acknowledges all transactions up to {@code sequence}, and reports on its disk. The flags that an
     * earlier release leaves out count as set.
     *
     * @param prepared whether the backup has done what a {@link Prepare} asked for
     */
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

    /**
     * The primary asks for a lease, and says whether the record lists the backup. The time is on its own clock. The
     * first release names no length for the lease, and gets the longest.
     */
    record Heartbeat(
            long askedAtNanos,
            long epoch,
            boolean listed,
            long checkpointedSequence,
            Obstacle obstacle,
            long leaseNanos)
            implements Message {
        @Override
        public ByteBuf encode() {
            return start('H')
                    .writeLong(askedAtNanos)
                    .writeLong(epoch)
                    .writeBoolean(listed)
                    .writeLong(checkpointedSequence)
                    .writeByte(obstacle.code())
                    .writeLong(leaseNanos);
        }
    }

    /** The backup grants a lease. It echoes the heartbeat's time, so the two clocks need not agree. */
    record Grant(long askedAtNanos, long durationNanos) implements Message {
        @Override
        public ByteBuf encode() {
            return start('G').writeLong(askedAtNanos).writeLong(durationNanos);
        }
    }

    /** The backup begins a new session by naming the last transaction that it has applied. */
    record Resume(long sequence) implements Message {
        @Override
        public ByteBuf encode() {
            return start('U').writeLong(sequence);
        }
    }

    /** A switchover is coming, and will be shorter if the backup has little left to write. */
    record Prepare() implements Message {
        /** This is the longest that the primary waits before it hands over. */
        static final long MAX_NANOS = 5_000_000_000L;

        @Override
        public ByteBuf encode() {
            return start('P');
        }
    }

    /** The backup gets no answer at the service address, and sends this in place of a grant to ask for the role. */
    record Depose() implements Message {
        @Override
        public ByteBuf encode() {
            return start('D');
        }
    }

    /** The primary asks about the backup's copy. The backup answers once it has applied all that was sent before. */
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

    /** The primary asks whether the backup finds the move's record at the new arbiter, and could write there. */
    record TryArbiter(Move move) implements Message {
        @Override
        public ByteBuf encode() {
            return move.write(start('Y'));
        }
    }

    /** The fault completes a sentence about the backup, and is empty if there is none. */
    record ArbiterTried(long key, String fault) implements Message {
        @Override
        public ByteBuf encode() {
            byte[] text = fault.getBytes(UTF_8);
            return start('y').writeLong(key).writeInt(text.length).writeBytes(text);
        }
    }

    /** The primary will not claim at the old arbiter, unless the backup has done so first. */
    record UseArbiter(Move move) implements Message {
        @Override
        public ByteBuf encode() {
            return move.write(start('M'));
        }
    }

    /** The backup has synced the move, and will never claim at the old arbiter. */
    record ArbiterUsed(Move move) implements Message {
        @Override
        public ByteBuf encode() {
            return move.write(start('m'));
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
