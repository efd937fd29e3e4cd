package org.ftnfs.offline;

import static org.ftnfs.offline.Libc.check;
import static org.ftnfs.offline.Libc.terminated;

import java.nio.ByteBuffer;
import org.ftnfs.offline.Libc.Failure;

/** An open file of the host. Its buffers must be direct. */
final class HostFile implements AutoCloseable {
    final int descriptor;

    private HostFile(int descriptor) {
        this.descriptor = descriptor;
    }

    static HostFile open(int directory, byte[] name, int flags) throws Failure {
        return new HostFile((int) check(Libc.openat(directory, terminated(name), flags, 0600)));
    }

    /** Leaves the access time alone, where this user may ask for that. */
    static HostFile openToRead(int directory, byte[] name, int flags) throws Failure {
        try {
            return open(directory, name, flags | Libc.O_NOATIME);
        } catch (Failure e) {
            if (e.errno != Failure.EPERM) {
                throw e;
            }
            return open(directory, name, flags);
        }
    }

    HostStatus status() throws Failure {
        return HostStatus.read(descriptor, new byte[0], Libc.AT_EMPTY_PATH);
    }

    /** Gives the first offset from this one on that is not in a hole, or {@link Long#MAX_VALUE} if there is none. */
    long nextData(long offset) throws Failure {
        return seek(offset, Libc.SEEK_DATA, offset);
    }

    long nextHole(long offset) throws Failure {
        return seek(offset, Libc.SEEK_HOLE, Long.MAX_VALUE);
    }

    /** Reads to the start of the buffer, and gives the count. */
    int read(ByteBuffer into, int bytes, long offset) throws Failure {
        return (int) check(Libc.pread(descriptor, into.clear(), bytes, offset));
    }

    void write(ByteBuffer from, long offset) throws Failure {
        long at = offset;
        while (from.hasRemaining()) {
            int count = (int) check(Libc.pwrite(descriptor, from.slice(), from.remaining(), at));
            from.position(from.position() + count);
            at += count;
        }
    }

    void setSize(long size) throws Failure {
        check(Libc.ftruncate(descriptor, size));
    }

    /** A network file system may report a failed write only here. */
    @Override
    public void close() throws Failure {
        check(Libc.close(descriptor));
    }

    private long seek(long offset, int whence, long ifUnsupported) throws Failure {
        try {
            return check(Libc.lseek(descriptor, offset, whence));
        } catch (Failure e) {
            return switch (e.errno) {
                case Failure.ENXIO -> Long.MAX_VALUE;
                case Failure.EINVAL -> ifUnsupported;
                default -> throw e;
            };
        }
    }
}
