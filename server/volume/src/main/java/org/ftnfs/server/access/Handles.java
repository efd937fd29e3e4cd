package org.ftnfs.server.access;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import javax.crypto.Cipher;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.protocol.nfs.FileHandle;
import org.jspecify.annotations.Nullable;

/**
 * Makes and checks one volume's file handles.
 *
 * <pre>
 * live:            1 (1) | zero (3)  | zero (4)     | export's root (8) | file id (8) | MAC (8)
 * below .snapshot: 2 (1) | stamp (3) | snapshot (4) | export's root (8) | file id (8) | top (8) | MAC (8)
 * </pre>
 *
 * The MAC is AES CBC-MAC, which is sound because every message has the same length: a live handle counts as
 * having a top of zero. {@link Place} explains the stamp, the snapshot and the top.
 */
@API(status = API.Status.INTERNAL)
public final class Handles {
    public static final int BYTES = 32;
    public static final int SNAPSHOT_BYTES = 40;

    private static final long VERSION_1 = 1L << 56;
    private static final long VERSION_2 = 2L << 56;
    private static final long VERSION_MASK = 0xFFL << 56;
    private static final int BLOCK_BYTES = 16;

    /** The place is null for a live file. */
    record Target(long exportRoot, long fileId, @Nullable Place place) {
        Target(long exportRoot, long fileId) {
            this(exportRoot, fileId, null);
        }

        long number() {
            return place == null ? fileId : place.numberOf(fileId);
        }
    }

    private final Cipher cipher;
    private final ByteBuffer message = ByteBuffer.allocate(BYTES);
    private final ByteBuffer encrypted = ByteBuffer.allocate(BYTES);
    private final long fsid;

    Handles(byte[] secret) {
        try {
            cipher = Cipher.getInstance("AES/CBC/NoPadding");
            cipher.init(
                    Cipher.ENCRYPT_MODE, new SecretKeySpec(secret, "AES"), new IvParameterSpec(new byte[BLOCK_BYTES]));
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("every JDK has AES", e);
        }
        fsid = mac(0, 0, 0, 0) >>> 1;
    }

    /** Tells whether a number that clients see is the id of a live file, and not that of a snapshot's file. */
    public static boolean isOfLiveFile(long number) {
        return Place.isLiveNumber(number);
    }

    /** Gives the id of the file system, which is the same on both nodes and different for each volume. */
    long fsid() {
        return fsid;
    }

    FileHandle encode(long exportRoot, long fileId) {
        ByteBuffer out = ByteBuffer.allocate(BYTES)
                .putLong(VERSION_1)
                .putLong(exportRoot)
                .putLong(fileId);
        return FileHandle.wrap(
                out.putLong(mac(VERSION_1, exportRoot, fileId, 0)).array());
    }

    FileHandle encode(Target target) {
        Place place = target.place();
        if (place == null) {
            return encode(target.exportRoot(), target.fileId());
        }
        long head = VERSION_2 | (long) place.stamp() << Integer.SIZE | Integer.toUnsignedLong(place.snapshot());
        ByteBuffer out = ByteBuffer.allocate(SNAPSHOT_BYTES)
                .putLong(head)
                .putLong(target.exportRoot())
                .putLong(target.fileId())
                .putLong(place.top());
        return FileHandle.wrap(out.putLong(mac(head, target.exportRoot(), target.fileId(), place.top()))
                .array());
    }

    /** A well-formed handle with a wrong MAC is stale, because it may be of a volume that was here before. */
    Target decode(FileHandle handle) throws FsException {
        ByteBuffer in = ByteBuffer.wrap(handle.bytes().unwrap());
        if (in.remaining() == SNAPSHOT_BYTES) {
            return decodeBelowSnapshot(in);
        }
        FsException.require(in.remaining() == BYTES && in.getLong() == VERSION_1, Reason.MALFORMED_HANDLE);
        Target target = new Target(in.getLong(), in.getLong());
        FsException.require(
                in.getLong() == mac(VERSION_1, target.exportRoot(), target.fileId(), 0), Reason.NO_SUCH_FILE);
        return target;
    }

    /** Tells whether a handle of a live file claims to be of this export, without checking it. */
    static boolean namesExport(FileHandle handle, long exportRoot) {
        return handle.bytes().length() == BYTES
                && ByteBuffer.wrap(handle.bytes().unwrap()).getLong(Long.BYTES) == exportRoot;
    }

    private Target decodeBelowSnapshot(ByteBuffer in) throws FsException {
        long head = in.getLong();
        FsException.require((head & VERSION_MASK) == VERSION_2, Reason.MALFORMED_HANDLE);
        long exportRoot = in.getLong();
        long fileId = in.getLong();
        long top = in.getLong();
        FsException.require(in.getLong() == mac(head, exportRoot, fileId, top), Reason.NO_SUCH_FILE);
        return new Target(
                exportRoot, fileId, new Place((int) head, (int) (head >>> Integer.SIZE) & Place.STAMP_MASK, top));
    }

    private long mac(long head, long exportRoot, long fileId, long top) {
        message.clear().putLong(head).putLong(exportRoot).putLong(fileId).putLong(top);
        try {
            cipher.doFinal(message.array(), 0, BYTES, encrypted.array(), 0);
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("whole blocks always encrypt", e);
        }
        return encrypted.getLong(BLOCK_BYTES);
    }
}
