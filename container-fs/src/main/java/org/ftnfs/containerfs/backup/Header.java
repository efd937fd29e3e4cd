package org.ftnfs.containerfs.backup;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.UUID;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * Says what a stream carries.
 *
 * @param features the features that a volume must have to take the stream
 * @param base the snapshot that the stream is a difference from, or null if it is full
 * @param nextId with {@code idEpoch}, how far the source had come in giving out file ids
 * @param estimatedBytes about how much file data follows, or zero if that is unknown
 */
@API(status = API.Status.INTERNAL)
public record Header(
        long features,
        long volumeId,
        String volumeName,
        Point snapshot,
        @Nullable Point base,
        long nextId,
        long idEpoch,
        long estimatedBytes) {
    public static final int VERSION = 1;

    private static final int MAX_NAME_BYTES = 1024;

    /** A snapshot. Its identity is the same in every volume that has a copy of it. */
    public record Point(UUID uuid, String name, long createdNanos) {
        private void encode(ByteBuffer out) {
            Fields.putBytes(Fields.putUuid(out, uuid), name.getBytes(UTF_8)).putLong(createdNanos);
        }

        private static Point decode(ByteBuffer in) throws BadStream {
            return new Point(Fields.getUuid(in), Fields.getText(in, MAX_NAME_BYTES), in.getLong());
        }
    }

    public byte[] encode() {
        ByteBuffer out = ByteBuffer.allocate(4 * MAX_NAME_BYTES);
        out.putChar((char) VERSION).putLong(features).putLong(volumeId);
        Fields.putBytes(out, volumeName.getBytes(UTF_8));
        snapshot.encode(out);
        Fields.putFlag(out, base != null);
        if (base != null) {
            base.encode(out);
        }
        out.putLong(nextId).putLong(idEpoch).putLong(estimatedBytes);
        return Arrays.copyOf(out.array(), out.position());
    }

    public static Header decode(byte[] bytes) throws BadStream {
        return Fields.decodeWhole(bytes, "the header", in -> {
            int version = in.getChar();
            BadStream.require(
                    version == VERSION,
                    "the stream has version " + version + ", and this ftnfs reads version " + VERSION);
            return new Header(
                    in.getLong(),
                    in.getLong(),
                    Fields.getText(in, MAX_NAME_BYTES),
                    Point.decode(in),
                    Fields.getFlag(in) ? Point.decode(in) : null,
                    in.getLong(),
                    in.getLong(),
                    in.getLong());
        });
    }
}
