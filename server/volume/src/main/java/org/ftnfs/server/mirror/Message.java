package org.ftnfs.server.mirror;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** What a mirror and its source say to each other. A reader ignores the bytes after the last field that it knows. */
@SuppressWarnings("ArrayRecordComponent") // The stream's parts are opaque here, and nobody changes or compares them.
sealed interface Message {
    int MAX_COMPARED = 8192;

    /** Both ends send this when they have had nothing else to say for a while. */
    record Ping() implements Message {}

    /** The mirror's first message. A rate of zero sets no limit. */
    record Hello(long volumeId, String volume, long bytesPerSecond) implements Message {}

    /** The answer of a source that leads. */
    record Welcome(long volumeId, String volume) implements Message {}

    /** The answer of a node that does not lead. */
    record NotPrimary() implements Message {}

    /** The source's last message when only an operator can help. */
    record Refuse(String reason) implements Message {}

    /**
     * Asks for what has changed since the base, or for everything if there is none.
     *
     * @param target the snapshot of a transfer that is to go on from the cursor, or null for a new one
     * @param needsQuotas asks for a difference even if nothing has changed, since only that carries the limits
     */
    record Request(
            @Nullable UUID base,
            long baseCreatedNanos,
            @Nullable UUID target,
            byte[] cursor,
            boolean needsQuotas) implements Message {}

    /** Nothing has changed since the base. */
    record Current(boolean frozen) implements Message {}

    /** The pieces of a new snapshot follow. */
    record Begin(byte[] header, boolean frozen) implements Message {}

    /** The source has the base but no longer the target. */
    record TargetGone() implements Message {}

    /** The piece takes all of the message after its type. */
    record Data(byte[] piece) implements Message {}

    /** The mirror has applied one more piece. */
    record Ack() implements Message {}

    /** The mirror has this snapshot whole and on its disk, and will never ask for an older base. */
    record Confirm(UUID snapshot) implements Message {}

    /** Asks for the first of these snapshots that the source has. */
    record Compare(List<UUID> snapshots) implements Message {}

    record Common(@Nullable UUID snapshot) implements Message {}

    default byte[] encode() {
        ByteBuf out = Unpooled.buffer(this instanceof Data data ? data.piece.length + 1 : 128);
        if (this instanceof Ping) {
            out.writeByte('p');
        } else if (this instanceof Hello hello) {
            Fields.writeText(out.writeByte('h').writeLong(hello.volumeId), hello.volume);
            out.writeLong(hello.bytesPerSecond);
        } else if (this instanceof Welcome welcome) {
            Fields.writeText(out.writeByte('W').writeLong(welcome.volumeId), welcome.volume);
        } else if (this instanceof NotPrimary) {
            out.writeByte('N');
        } else if (this instanceof Refuse refuse) {
            Fields.writeText(out.writeByte('R'), refuse.reason);
        } else if (this instanceof Request request) {
            Fields.writeSnapshot(out.writeByte('r'), request.base);
            Fields.writeSnapshot(out.writeLong(request.baseCreatedNanos), request.target);
            Fields.writeBlob(out, request.cursor);
            out.writeBoolean(request.needsQuotas);
        } else if (this instanceof Current current) {
            out.writeByte('C').writeBoolean(current.frozen);
        } else if (this instanceof Begin begin) {
            Fields.writeBlob(out.writeByte('B'), begin.header);
            out.writeBoolean(begin.frozen);
        } else if (this instanceof TargetGone) {
            out.writeByte('G');
        } else if (this instanceof Data data) {
            out.writeByte('D').writeBytes(data.piece);
        } else if (this instanceof Ack) {
            out.writeByte('a');
        } else if (this instanceof Confirm confirm) {
            Fields.writeSnapshot(out.writeByte('c'), confirm.snapshot);
        } else if (this instanceof Compare compare) {
            out.writeByte('m').writeShort(compare.snapshots.size());
            compare.snapshots.forEach(snapshot -> Fields.writeSnapshot(out, snapshot));
        } else {
            Fields.writeSnapshot(out.writeByte('M'), ((Common) this).snapshot);
        }
        return ByteBufUtil.getBytes(out, 0, out.readableBytes(), false);
    }

    /** Gives null for bytes that are no message. */
    static @Nullable Message decode(byte[] bytes) {
        try {
            return read(Unpooled.wrappedBuffer(bytes));
        } catch (IndexOutOfBoundsException | IllegalArgumentException malformed) {
            return null;
        }
    }

    private static Message read(ByteBuf in) {
        return switch (in.readByte()) {
            case 'p' -> new Ping();
            case 'h' -> new Hello(readVolumeId(in), Fields.readText(in), Math.max(0, in.readLong()));
            case 'W' -> new Welcome(readVolumeId(in), Fields.readText(in));
            case 'N' -> new NotPrimary();
            case 'R' -> new Refuse(Fields.readText(in));
            case 'r' ->
                new Request(
                        Fields.readSnapshot(in),
                        in.readLong(),
                        Fields.readSnapshot(in),
                        Fields.readBlob(in),
                        in.readBoolean());
            case 'C' -> new Current(in.readBoolean());
            case 'B' -> new Begin(Fields.readBlob(in), in.readBoolean());
            case 'G' -> new TargetGone();
            case 'D' -> new Data(ByteBufUtil.getBytes(in));
            case 'a' -> new Ack();
            case 'c' -> new Confirm(requireSnapshot(in));
            case 'm' -> new Compare(readSnapshots(in));
            case 'M' -> new Common(Fields.readSnapshot(in));
            default -> throw new IllegalArgumentException("an unknown type of message");
        };
    }

    private static long readVolumeId(ByteBuf in) {
        long id = in.readLong();
        if (id == 0) {
            throw new IllegalArgumentException("a volume without an id");
        }
        return id;
    }

    private static List<UUID> readSnapshots(ByteBuf in) {
        int count = in.readUnsignedShort();
        if (count > MAX_COMPARED) {
            throw new IllegalArgumentException("too many snapshots");
        }
        List<UUID> snapshots = new ArrayList<>();
        while (snapshots.size() < count) {
            snapshots.add(requireSnapshot(in));
        }
        return snapshots;
    }

    private static UUID requireSnapshot(ByteBuf in) {
        UUID snapshot = Fields.readSnapshot(in);
        if (snapshot == null) {
            throw new IllegalArgumentException("a snapshot without an identity");
        }
        return snapshot;
    }
}
