package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import org.ftnfs.replication.ReplicatedState.Space;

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
            case 'W' -> new Waiting(in.readBoolean(), in.readBoolean(), in.readBoolean(), in.readLong());
            case 'I' -> new Invite(in.readBoolean(), bytes(in));
            case 'Q' -> new RequestPart(bytes(in));
            case 'R' -> new Ready(in.readBoolean());
            case 'S' -> new Start(bytes(in));
            case 'C' -> new Chunk(in);
            case 'c' -> new ChunkAck();
            case 'E' -> new FillEnd();
            case 'F' -> new Filled();
            case 'T' -> new Transaction(in.readLong(), in.readLong(), in);
            case 'A' ->
                new Ack(
                        in.readLong(),
                        in.readLong(),
                        new Space(in.readLong(), in.readBoolean()),
                        isSetOrMissing(in),
                        isSetOrMissing(in));
            case 'H' -> new Heartbeat(in.readLong(), in.readLong(), in.readBoolean(), in.readLong());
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

    /** The sender neither serves nor follows. {@code clean}: its last run ended in an orderly stop. */
    record Waiting(boolean blank, boolean complete, boolean clean, long sequence) implements Message {
        @Override
        public ByteBuf encode() {
            return start('W')
                    .writeBoolean(blank)
                    .writeBoolean(complete)
                    .writeBoolean(clean)
                    .writeLong(sequence);
        }
    }

    /** From a lone primary. {@code journaled}: it runs with disk durability. */
    record Invite(boolean journaled, byte[] summary) implements Message {
        @Override
        public ByteBuf encode() {
            return start('I').writeBoolean(journaled).writeInt(summary.length).writeBytes(summary);
        }
    }

    record RequestPart(byte[] bytes) implements Message {
        @Override
        public ByteBuf encode() {
            return start('Q').writeInt(bytes.length).writeBytes(bytes);
        }
    }

    /** The joiner's disk is marked, and its request is whole. {@code journaled}: either node wants disk durability. */
    record Ready(boolean journaled) implements Message {
        @Override
        public ByteBuf encode() {
            return start('R').writeBoolean(journaled);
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
    record Ack(long sequence, long checkpointedSequence, Space space, boolean prepared, boolean readsItsRole)
            implements Message {
        @Override
        public ByteBuf encode() {
            ByteBuf out = start('A').writeLong(sequence).writeLong(checkpointedSequence);
            return out.writeLong(space.spareBytes())
                    .writeBoolean(space.mayGrow())
                    .writeBoolean(prepared)
                    .writeBoolean(readsItsRole);
        }
    }

    /** Asks for a lease. The time is on the primary's clock. */
    record Heartbeat(long askedAtNanos, long epoch, boolean listed, long checkpointedSequence) implements Message {
        @Override
        public ByteBuf encode() {
            return start('H')
                    .writeLong(askedAtNanos)
                    .writeLong(epoch)
                    .writeBoolean(listed)
                    .writeLong(checkpointedSequence);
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
