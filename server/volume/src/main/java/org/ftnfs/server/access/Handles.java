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

/**
 * Makes and checks one volume's file handles.
 *
 * <pre>
 * version (1) | zero (3) | snapshot, zero so far (4) | export's root (8) | file id (8) | MAC (8)
 * </pre>
 *
 * The MAC is AES CBC-MAC, which is sound because every message has the same length.
 */
@API(status = API.Status.INTERNAL)
public final class Handles {
    public static final int BYTES = 32;

    private static final long VERSION_1 = 1L << 56;
    private static final int BLOCK_BYTES = 16;

    record Target(long exportRoot, long fileId) {}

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
        fsid = mac(0, 0, 0) >>> 1;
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
        return FileHandle.wrap(out.putLong(mac(VERSION_1, exportRoot, fileId)).array());
    }

    /** A well-formed handle with a wrong MAC is stale, because it may be of a volume that was here before. */
    Target decode(FileHandle handle) throws FsException {
        ByteBuffer in = ByteBuffer.wrap(handle.bytes().unwrap());
        FsException.require(in.remaining() == BYTES && in.getLong() == VERSION_1, Reason.MALFORMED_HANDLE);
        Target target = new Target(in.getLong(), in.getLong());
        FsException.require(in.getLong() == mac(VERSION_1, target.exportRoot(), target.fileId()), Reason.NO_SUCH_FILE);
        return target;
    }

    /** Tells whether a handle of a live file claims to be of this export, without checking it. */
    static boolean namesExport(FileHandle handle, long exportRoot) {
        return handle.bytes().length() == BYTES
                && ByteBuffer.wrap(handle.bytes().unwrap()).getLong(Long.BYTES) == exportRoot;
    }

    private long mac(long head, long exportRoot, long fileId) {
        message.clear().putLong(head).putLong(exportRoot).putLong(fileId);
        try {
            cipher.doFinal(message.array(), 0, BYTES, encrypted.array(), 0);
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("whole blocks always encrypt", e);
        }
        return encrypted.getLong(BLOCK_BYTES);
    }
}
