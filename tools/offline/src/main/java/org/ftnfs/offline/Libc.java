package org.ftnfs.offline;

import com.sun.jna.Native;
import com.sun.jna.Platform;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;

/** The system calls that Java 17 lacks: names as bytes, relative to a directory, with holes and special files. */
final class Libc {
    static final int AT_FDCWD = -100;
    static final int AT_SYMLINK_NOFOLLOW = 0x100;
    static final int AT_REMOVEDIR = 0x200;
    static final int AT_EMPTY_PATH = 0x1000;
    static final int O_WRONLY = 01;
    static final int O_CREAT = 0100;
    static final int O_EXCL = 0200;
    static final int O_NOCTTY = 0400;
    static final int O_NONBLOCK = 04000;
    static final int O_DIRECTORY = Platform.isARM() || Platform.isPPC() ? 040000 : 0200000;
    static final int O_NOFOLLOW = O_DIRECTORY << 1;
    static final int O_NOATIME = 01000000;
    static final int SEEK_DATA = 3;
    static final int SEEK_HOLE = 4;

    private static boolean loaded;

    /** A system call that failed. */
    static final class Failure extends IOException {
        static final int EPERM = 1;
        static final int ENOENT = 2;
        static final int ENXIO = 6;
        static final int EEXIST = 17;
        static final int EINVAL = 22;
        static final int ENOSPC = 28;
        static final int ENODATA = 61;
        static final int EOPNOTSUPP = 95;
        static final int EDQUOT = 122;

        private static final long serialVersionUID = 1;

        final int errno;

        private Failure(int errno) {
            super(strerror(errno));
            this.errno = errno;
        }
    }

    private Libc() {}

    /** Call this before any other method. */
    static synchronized void load() throws IOException {
        if (loaded) {
            return;
        }
        String need = "this command needs 64-bit Linux with glibc 2.33 or later";
        try {
            if (!Platform.isLinux() || !Platform.is64Bit()) {
                throw new IOException(need);
            }
            Native.register(Libc.class, "c");
            loaded = true;
        } catch (UnsatisfiedLinkError e) {
            throw new IOException(need + ": " + e.getMessage(), e);
        }
    }

    static long check(long result) throws Failure {
        if (result < 0) {
            throw new Failure(Native.getLastError());
        }
        return result;
    }

    static byte[] terminated(byte[] name) {
        return Arrays.copyOf(name, name.length + 1);
    }

    static native int openat(int directory, byte[] name, int flags, int mode);

    static native int close(int file);

    static native int statx(int directory, byte[] name, int flags, int mask, byte[] status);

    static native long getdents64(int directory, ByteBuffer entries, long bytes);

    static native long readlinkat(int directory, byte[] name, byte[] target, long bytes);

    static native long flistxattr(int file, byte[] names, long bytes);

    static native long fgetxattr(int file, byte[] name, byte[] value, long bytes);

    static native int fsetxattr(int file, byte[] name, byte[] value, long bytes, int flags);

    static native long lgetxattr(byte[] path, byte[] name, byte[] value, long bytes);

    static native int lsetxattr(byte[] path, byte[] name, byte[] value, long bytes, int flags);

    static native long lseek(int file, long offset, int whence);

    static native long pread(int file, ByteBuffer into, long bytes, long offset);

    static native long pwrite(int file, ByteBuffer from, long bytes, long offset);

    static native int ftruncate(int file, long size);

    static native int mkdirat(int directory, byte[] name, int mode);

    static native int mknodat(int directory, byte[] name, int mode, long device);

    static native int symlinkat(byte[] target, int directory, byte[] name);

    static native int linkat(int fromDirectory, byte[] fromName, int directory, byte[] name, int flags);

    static native int unlinkat(int directory, byte[] name, int flags);

    static native int fchownat(int directory, byte[] name, int uid, int gid, int flags);

    static native int fchmodat(int directory, byte[] name, int mode, int flags);

    static native int utimensat(int directory, byte[] name, long[] times, int flags);

    static native int syncfs(int file);

    static native int geteuid();

    static native int isatty(int file);

    private static native String strerror(int errno);
}
