package org.ftnfs.offline;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.ftnfs.containerfs.Descriptor.Kind;

/**
 * The attributes of a host's file.
 *
 * @param device a special file's major number in the upper half, and its minor number in the lower
 */
record HostStatus(
        Inode inode, Kind kind, int mode, int links, int uid, int gid, long size, long device, long atime, long mtime) {
    private static final int STATX_BYTES = 256;
    private static final int STATX_BASIC_STATS = 0x7ff;
    private static final int TYPE_BITS = 0170000;
    private static final long NANOS_PER_SECOND = 1_000_000_000;
    private static final long MAX_SECONDS = Long.MAX_VALUE / NANOS_PER_SECOND - 1;

    record Inode(long fileSystem, long number) {}

    /** Unlike struct stat, struct statx has one layout on every processor. */
    static HostStatus read(int directory, byte[] name, int flags) throws Libc.Failure {
        byte[] bytes = new byte[STATX_BYTES];
        Libc.check(Libc.statx(directory, Libc.terminated(name), flags, STATX_BASIC_STATS, bytes));
        ByteBuffer in = ByteBuffer.wrap(bytes).order(ByteOrder.nativeOrder());
        int mode = in.getChar(28);
        return new HostStatus(
                new Inode(in.getLong(136), in.getLong(32)),
                kindOf(mode & TYPE_BITS),
                mode & ~TYPE_BITS,
                in.getInt(16),
                in.getInt(20),
                in.getInt(24),
                in.getLong(40),
                ((long) in.getInt(128) << Integer.SIZE) | Integer.toUnsignedLong(in.getInt(132)),
                nanosAt(in, 64),
                nanosAt(in, 112));
    }

    HostStatus withMode(int newMode) {
        return new HostStatus(inode, kind, newMode, links, uid, gid, size, device, atime, mtime);
    }

    /** Tells whether a time lay outside the years 1677 to 2262, and was moved to the nearer of them. */
    boolean hasClampedTime() {
        return Math.max(Math.abs(atime), Math.abs(mtime)) >= MAX_SECONDS * NANOS_PER_SECOND;
    }

    static int typeBitsOf(Kind kind) {
        return switch (kind) {
            case FIFO -> 0010000;
            case CHARACTER -> 0020000;
            case DIRECTORY -> 0040000;
            case BLOCK -> 0060000;
            case REGULAR -> 0100000;
            case SYMLINK -> 0120000;
            case SOCKET -> 0140000;
        };
    }

    private static Kind kindOf(int typeBits) {
        for (Kind kind : Kind.values()) {
            if (typeBitsOf(kind) == typeBits) {
                return kind;
            }
        }
        throw new IllegalStateException("a file of type " + Integer.toOctalString(typeBits));
    }

    private static long nanosAt(ByteBuffer in, int offset) {
        long seconds = in.getLong(offset);
        return Math.abs(seconds) >= MAX_SECONDS
                ? Long.signum(seconds) * MAX_SECONDS * NANOS_PER_SECOND
                : seconds * NANOS_PER_SECOND + in.getInt(offset + Long.BYTES);
    }
}
