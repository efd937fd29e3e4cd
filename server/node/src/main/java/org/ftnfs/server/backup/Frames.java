package org.ftnfs.server.backup;

import com.github.luben.zstd.Zstd;
import com.github.luben.zstd.ZstdCompressCtx;
import com.github.luben.zstd.ZstdDecompressCtx;
import com.github.luben.zstd.ZstdException;
import com.github.luben.zstd.util.Native;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.zip.CRC32C;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Piece;

/** Compresses and checks the body of one frame. That is too much work for a volume's thread. */
@API(status = API.Status.INTERNAL)
public final class Frames {
    /** A body is never stored in more bytes than it has. */
    public static final int MAX_BODY_BYTES = Piece.MAX_BYTES;

    static final int BODY_HEAD_BYTES = 3 * Integer.BYTES;

    private static final int LEVEL = 1;
    private static final int MIN_SAMPLED_BYTES = 512 << 10;
    private static final int SAMPLES = 16;
    private static final int SAMPLE_BYTES = 2048;

    /** A frame's body as it is stored. It is compressed if it has fewer than {@code plainBytes}. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    public record Body(int plainBytes, byte[] stored, int checksum) {
        public static Body plain(byte[] bytes) {
            return new Body(bytes.length, bytes, checksumOf(bytes));
        }

        /** {@link Frames#load} must have succeeded. */
        public static Body compressed(byte[] bytes) {
            return plain(bytes).compress();
        }

        /** Gives this plain body in fewer bytes, or else as it is. {@link Frames#load} must have succeeded. */
        public Body compress() {
            if (plainBytes >= MIN_SAMPLED_BYTES && !samplesShrink(stored)) {
                return this;
            }
            byte[] smaller = zstd(stored);
            return smaller.length < plainBytes ? new Body(plainBytes, smaller, checksumOf(smaller)) : this;
        }

        boolean isCompressed() {
            return stored.length < plainBytes;
        }

        /** Gives the plain bytes. {@link Frames#load} must have succeeded if they are compressed. */
        public byte[] open() throws BadStream {
            BadStream.require(checksumOf(stored) == checksum, "a frame does not match its checksum");
            if (stored.length == plainBytes) {
                return stored;
            }
            byte[] plain = new byte[plainBytes];
            try (ZstdDecompressCtx context = new ZstdDecompressCtx()) {
                BadStream.require(context.decompress(plain, stored) == plainBytes, "a frame has a wrong length");
                return plain;
            } catch (ZstdException e) {
                throw new BadStream("a frame cannot be decompressed", e);
            }
        }

        ByteBuffer putHead(ByteBuffer out) {
            return out.putInt(plainBytes).putInt(stored.length).putInt(checksum);
        }
    }

    private Frames() {}

    /**
     * Loads the compressor's native library, which has to be unpacked for a moment. It tries the temporary directory,
     * then shared memory, and then these directories, since any of them may be full, missing or mounted noexec.
     */
    public static void load(Path... lastResorts) throws IOException {
        List<Path> places =
                new ArrayList<>(List.of(Path.of(System.getProperty("java.io.tmpdir")), Path.of("/dev/shm")));
        places.addAll(List.of(lastResorts));
        Throwable fault = null;
        for (Path place : places) {
            try {
                if (Files.isDirectory(place)) {
                    Native.load(place.toFile());
                    return;
                }
            } catch (UnsatisfiedLinkError | ExceptionInInitializerError e) {
                fault = e;
            }
        }
        throw new IOException(
                "cannot unpack the compressor's native library in any of " + places
                        + "; name a directory that allows programs with FTNFS_JAVA_OPTS=-Djava.io.tmpdir=DIR",
                fault);
    }

    /** Makes one message for a link that keeps messages apart and in order. {@link #load} must have succeeded. */
    public static byte[] pack(byte[] plain) {
        Body body = Body.compressed(plain);
        return body.putHead(ByteBuffer.allocate(BODY_HEAD_BYTES + body.stored().length))
                .put(body.stored())
                .array();
    }

    public static byte[] unpack(byte[] packed) throws BadStream {
        BadStream.require(packed.length >= BODY_HEAD_BYTES, "a frame is too short");
        ByteBuffer in = ByteBuffer.wrap(packed);
        int plainBytes = in.getInt();
        int storedBytes = in.getInt();
        requireLengths(plainBytes, storedBytes);
        BadStream.require(storedBytes == packed.length - BODY_HEAD_BYTES, "a frame has a wrong length");
        return new Body(plainBytes, Arrays.copyOfRange(packed, BODY_HEAD_BYTES, packed.length), in.getInt()).open();
    }

    /** Media, archives and encrypted files do not shrink, and a few samples tell that in a thirtieth of the time. */
    private static boolean samplesShrink(byte[] bytes) {
        byte[] samples = new byte[SAMPLES * SAMPLE_BYTES];
        for (int i = 0; i < SAMPLES; i++) {
            int from = (i + 1) * (bytes.length / SAMPLES) - SAMPLE_BYTES;
            System.arraycopy(bytes, from, samples, i * SAMPLE_BYTES, SAMPLE_BYTES);
        }
        return zstd(samples).length < samples.length - samples.length / 100;
    }

    private static byte[] zstd(byte[] bytes) {
        byte[] out = new byte[(int) Zstd.compressBound(bytes.length)];
        try (ZstdCompressCtx context = new ZstdCompressCtx()) {
            return Arrays.copyOf(out, context.setLevel(LEVEL).setChecksum(true).compress(out, bytes));
        }
    }

    static void requireLengths(int plainBytes, int storedBytes) throws BadStream {
        BadStream.require(
                storedBytes >= 0 && storedBytes <= plainBytes && plainBytes <= MAX_BODY_BYTES,
                "a frame has a wrong length");
    }

    static int checksumOf(byte[] bytes) {
        CRC32C crc = new CRC32C();
        crc.update(bytes);
        return (int) crc.getValue();
    }
}
