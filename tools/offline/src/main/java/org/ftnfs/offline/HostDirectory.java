package org.ftnfs.offline;

import static org.ftnfs.offline.Libc.check;
import static org.ftnfs.offline.Libc.terminated;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.Arrays;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Names;
import org.ftnfs.offline.Libc.Failure;
import org.jspecify.annotations.Nullable;

/**
 * An open directory of the host. Every step takes one name, so a tree may be deeper than PATH_MAX, and a symbolic link
 * is not followed.
 */
final class HostDirectory implements AutoCloseable {
    static final byte[] SELF = {'.'};

    private static final int LISTING_BYTES = 8192;
    private static final int MAX_TARGET_BYTES = 4096;
    private static final int DIRENT_LENGTH_OFFSET = 16;
    private static final int DIRENT_NAME_OFFSET = 19;
    private static final long NANOS_PER_SECOND = 1_000_000_000;

    final HostFile file;

    private final int descriptor;
    private @Nullable ByteBuffer listing;

    private HostDirectory(HostFile file) {
        this.file = file;
        descriptor = file.descriptor;
    }

    static HostDirectory open(Path path) throws Failure {
        byte[] bytes =
                path.toAbsolutePath().toString().getBytes(Charset.forName(System.getProperty("native.encoding")));
        return new HostDirectory(HostFile.openToRead(Libc.AT_FDCWD, bytes, Libc.O_DIRECTORY));
    }

    /** Gives the next name other than "." and "..", or null at the end. */
    byte @Nullable [] nextName() throws Failure {
        if (listing == null) {
            listing = ByteBuffer.allocateDirect(LISTING_BYTES)
                    .order(ByteOrder.nativeOrder())
                    .limit(0);
        }
        while (true) {
            if (!listing.hasRemaining()) {
                listing.limit((int) check(Libc.getdents64(descriptor, listing.clear(), LISTING_BYTES)));
                if (!listing.hasRemaining()) {
                    return null;
                }
            }
            int start = listing.position() + DIRENT_NAME_OFFSET;
            int end = start;
            while (listing.get(end) != 0) {
                end++;
            }
            byte[] name = new byte[end - start];
            listing.get(start, name);
            listing.position(listing.position() + listing.getChar(listing.position() + DIRENT_LENGTH_OFFSET));
            if (!Names.isDot(name) && !Names.isDotDot(name)) {
                return name;
            }
        }
    }

    HostStatus statusOf(byte[] name) throws Failure {
        return HostStatus.read(descriptor, name, Libc.AT_SYMLINK_NOFOLLOW);
    }

    HostDirectory openDirectory(byte[] name) throws Failure {
        return new HostDirectory(HostFile.openToRead(descriptor, name, Libc.O_DIRECTORY | Libc.O_NOFOLLOW));
    }

    /** Opens a file, and does not hang if a FIFO has taken its name meanwhile. */
    HostFile openFile(byte[] name) throws Failure {
        return HostFile.openToRead(descriptor, name, Libc.O_NOFOLLOW | Libc.O_NONBLOCK | Libc.O_NOCTTY);
    }

    byte[] readLink(byte[] name) throws Failure {
        byte[] target = new byte[MAX_TARGET_BYTES];
        return Arrays.copyOf(target, (int) check(Libc.readlinkat(descriptor, terminated(name), target, target.length)));
    }

    HostFile createFile(byte[] name) throws Failure {
        return HostFile.open(descriptor, name, Libc.O_WRONLY | Libc.O_CREAT | Libc.O_EXCL);
    }

    HostDirectory createDirectory(byte[] name) throws Failure {
        check(Libc.mkdirat(descriptor, terminated(name), 0700));
        return openDirectory(name);
    }

    void createSymlink(byte[] name, byte[] target) throws Failure {
        check(Libc.symlinkat(terminated(target), descriptor, terminated(name)));
    }

    void createSpecial(byte[] name, Descriptor.Kind kind, long device) throws Failure {
        long major = device >>> Integer.SIZE;
        long minor = device & 0xffff_ffffL;
        // The numbers are packed as in makedev(3).
        long packed = (minor & 0xff) | ((major & 0xfff) << 8) | ((minor >> 8) << 20) | ((major >> 12) << 44);
        check(Libc.mknodat(descriptor, terminated(name), HostStatus.typeBitsOf(kind) | 0600, packed));
    }

    void link(byte[] name, HostDirectory from, byte[] fromName) throws Failure {
        check(Libc.linkat(from.descriptor, terminated(fromName), descriptor, terminated(name), 0));
    }

    void remove(byte[] name, boolean isDirectory) throws Failure {
        check(Libc.unlinkat(descriptor, terminated(name), isDirectory ? Libc.AT_REMOVEDIR : 0));
    }

    void setOwner(byte[] name, int uid, int gid) throws Failure {
        check(Libc.fchownat(descriptor, terminated(name), uid, gid, Libc.AT_SYMLINK_NOFOLLOW));
    }

    /** The name must not be that of a symbolic link. */
    void setMode(byte[] name, int mode) throws Failure {
        check(Libc.fchmodat(descriptor, terminated(name), mode, 0));
    }

    void setTimes(byte[] name, long atime, long mtime) throws Failure {
        long[] times = {
            Math.floorDiv(atime, NANOS_PER_SECOND), Math.floorMod(atime, NANOS_PER_SECOND),
            Math.floorDiv(mtime, NANOS_PER_SECOND), Math.floorMod(mtime, NANOS_PER_SECOND)
        };
        check(Libc.utimensat(descriptor, terminated(name), times, Libc.AT_SYMLINK_NOFOLLOW));
    }

    void syncFileSystem() throws Failure {
        check(Libc.syncfs(descriptor));
    }

    @Override
    public void close() throws Failure {
        file.close();
    }
}
