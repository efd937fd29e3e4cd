package org.ftnfs.offline;

import static org.ftnfs.offline.Libc.check;
import static org.ftnfs.offline.Libc.terminated;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.ftnfs.offline.Libc.Failure;

/** Reads and writes the extended attributes of the host's files. */
final class HostXattrs {
    private static final byte[] USER = "user.".getBytes(StandardCharsets.US_ASCII);
    private static final byte[] SELINUX = "security.selinux".getBytes(StandardCharsets.US_ASCII);

    /** Linux gives no longer value, and no longer list of names. */
    private final byte[] buffer = new byte[64 << 10];

    static boolean isOfUser(byte[] name) {
        return name.length > USER.length && Arrays.equals(name, 0, USER.length, USER, 0, USER.length);
    }

    static byte[] withoutPrefix(byte[] name) {
        return Arrays.copyOfRange(name, USER.length, name.length);
    }

    /** The name has no prefix. */
    static void set(HostFile file, byte[] name, byte[] value) throws Failure {
        byte[] whole = ByteBuffer.allocate(USER.length + name.length + 1)
                .put(USER)
                .put(name)
                .array();
        check(Libc.fsetxattr(file.descriptor, whole, value, value.length, 0));
    }

    /** Leaves out the POSIX ACLs, and the SELinux label, which a client takes from the mount. */
    List<byte[]> namesOf(HostFile file) throws Failure {
        List<byte[]> names = new ArrayList<>();
        // Most files have none, and the large buffer is copied at each call.
        if (Libc.flistxattr(file.descriptor, new byte[0], 0) <= 0) {
            return names;
        }
        long length = check(Libc.flistxattr(file.descriptor, buffer, buffer.length));
        for (int start = 0, end = 0; end < length; end++) {
            if (buffer[end] == 0) {
                names.add(Arrays.copyOfRange(buffer, start, end));
                start = end + 1;
            }
        }
        names.removeIf(name -> Arrays.equals(name, SELINUX) || HostAcl.isAttribute(name));
        return names;
    }

    byte[] get(HostFile file, byte[] name) throws Failure {
        return Arrays.copyOf(
                buffer, (int) check(Libc.fgetxattr(file.descriptor, terminated(name), buffer, buffer.length)));
    }
}
