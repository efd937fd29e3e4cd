package org.ftnfs.server.mirror;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import org.ftnfs.containerfs.store.Key;
import org.jspecify.annotations.Nullable;

/**
 * All that a volume remembers of its source and of its mirrors. It is one row, which changes in the same transaction as
 * the files and snapshots that it describes.
 *
 * @param source the volume that this one follows, or has followed until it was promoted
 */
record MirrorRow(State state, Source source, List<Mirror> mirrors) {
    static final Key KEY = Key.of(Key.Type.VOLUME, 7);
    static final MirrorRow NONE = new MirrorRow(State.WRITABLE, Source.NONE, List.of());
    static final int MAX_MIRRORS = 8;

    /** The letters are part of the disk format. */
    enum State {
        WRITABLE('w'),
        /** The volume is nobody's mirror, and an operator has stopped its changes. */
        FROZEN('f'),
        /** The live files are those of the base. */
        WHOLE('m'),
        /** The live files lie between the base and a newer snapshot of the source. */
        APPLYING('a'),
        /** The live files are not those of the base, a snapshot keeps them, and their rollback has yet to begin. */
        DIVERGED('d'),
        /** The live files are being restored to the base, after which the mirror goes on. */
        ROLLING_BACK('r'),
        /** The live files are being restored to the base, after which the volume is writable. */
        PROMOTING('p');

        private final byte letter;

        State(char letter) {
            this.letter = (byte) letter;
        }

        boolean isMirror() {
            return this != WRITABLE && this != FROZEN;
        }

        boolean isReturningToBase() {
            return this == DIVERGED || this == ROLLING_BACK || this == PROMOTING;
        }

        private static State of(byte letter) {
            for (State state : values()) {
                if (state.letter == letter) {
                    return state;
                }
            }
            throw new IllegalStateException("a mirror in state " + letter);
        }
    }

    /**
     * Times are of this site's clock, so that a lag does not depend on the other site's.
     *
     * @param volumeId zero until the first copy has begun
     * @param base the last whole snapshot, which clients see, or null until the first copy is whole
     * @param asOfNanos the base holds all that the source had acknowledged by then
     */
    record Source(
            long volumeId,
            String name,
            @Nullable UUID base,
            long asOfNanos,
            @Nullable Transfer transfer) {
        static final Source NONE = new Source(0, "", null, 0, null);

        Source with(@Nullable Transfer other) {
            return new Source(volumeId, name, base, asOfNanos, other);
        }
    }

    /** A snapshot on its way here. {@code progress} is the applier's state, with the cursor. */
    @SuppressWarnings("ArrayRecordComponent") // Nobody changes or compares the array.
    record Transfer(UUID target, long createdNanos, long asOfNanos, long receivedBytes, byte[] progress) {
        Transfer advanced(long bytes, byte[] newProgress) {
            return new Transfer(target, createdNanos, asOfNanos, receivedBytes + bytes, newProgress);
        }
    }

    /**
     * A volume that follows this one, and the two snapshots that are kept for it.
     *
     * @param confirmed the last snapshot that it has said it holds
     * @param offered the snapshot that it is being sent, and may hold already
     * @param asOfNanos it holds all that this volume had acknowledged by then, or else it first came then
     */
    record Mirror(
            long volumeId,
            String name,
            @Nullable UUID confirmed,
            @Nullable UUID offered,
            long asOfNanos) {}

    MirrorRow with(State newState, Source newSource) {
        return new MirrorRow(newState, newSource, mirrors);
    }

    MirrorRow with(Mirror mirror) {
        List<Mirror> all = new ArrayList<>(mirrors);
        Mirror old = mirror(mirror.volumeId());
        if (old == null) {
            all.add(mirror);
        } else {
            all.set(all.indexOf(old), mirror);
        }
        return new MirrorRow(state, source, all);
    }

    MirrorRow without(long volumeId) {
        return new MirrorRow(
                state,
                source,
                mirrors.stream().filter(each -> each.volumeId() != volumeId).toList());
    }

    @Nullable
    Mirror mirror(long volumeId) {
        return mirrors.stream()
                .filter(each -> each.volumeId() == volumeId)
                .findAny()
                .orElse(null);
    }

    /** Lists the snapshots that must be kept. */
    Set<UUID> neededSnapshots() {
        Set<UUID> needed = new HashSet<>();
        needed.add(source.base());
        for (Mirror mirror : mirrors) {
            needed.add(mirror.confirmed());
            needed.add(mirror.offered());
        }
        needed.remove(null);
        return needed;
    }

    byte[] encode() {
        ByteBuf out = Unpooled.buffer().writeByte(state.letter).writeLong(source.volumeId());
        Fields.writeText(out, source.name());
        Fields.writeSnapshot(out, source.base());
        out.writeLong(source.asOfNanos());
        Transfer transfer = source.transfer();
        Fields.writeSnapshot(out, transfer == null ? null : transfer.target());
        if (transfer != null) {
            out.writeLong(transfer.createdNanos()).writeLong(transfer.asOfNanos());
            Fields.writeBlob(out.writeLong(transfer.receivedBytes()), transfer.progress());
        }
        out.writeByte(mirrors.size());
        for (Mirror mirror : mirrors) {
            Fields.writeText(out.writeLong(mirror.volumeId()), mirror.name());
            Fields.writeSnapshot(out, mirror.confirmed());
            Fields.writeSnapshot(out, mirror.offered());
            out.writeLong(mirror.asOfNanos());
        }
        return ByteBufUtil.getBytes(out);
    }

    static MirrorRow decode(byte @Nullable [] value) {
        if (value == null) {
            return NONE;
        }
        ByteBuf in = Unpooled.wrappedBuffer(value);
        State state = State.of(in.readByte());
        Source source = new Source(
                in.readLong(), Fields.readText(in), Fields.readSnapshot(in), in.readLong(), readTransfer(in));
        List<Mirror> mirrors = new ArrayList<>();
        for (int left = in.readUnsignedByte(); left > 0; left--) {
            mirrors.add(new Mirror(
                    in.readLong(),
                    Fields.readText(in),
                    Fields.readSnapshot(in),
                    Fields.readSnapshot(in),
                    in.readLong()));
        }
        return new MirrorRow(state, source, mirrors);
    }

    private static @Nullable Transfer readTransfer(ByteBuf in) {
        UUID target = Fields.readSnapshot(in);
        return target == null
                ? null
                : new Transfer(target, in.readLong(), in.readLong(), in.readLong(), Fields.readBlob(in));
    }
}
