package org.ftnfs.offline;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import org.ftnfs.offline.Libc.Failure;

/**
 * The POSIX access ACL of a host's file. The group bits of such a file's mode show the ACL's mask, not the group's
 * rights, so the mode alone may allow more than the file did.
 */
final class AccessAcl {
    static final AccessAcl NONE = new AccessAcl(new byte[0]);

    private static final byte[] ATTRIBUTE = "system.posix_acl_access\0".getBytes(StandardCharsets.US_ASCII);
    private static final int HEADER_BYTES = 4;
    private static final int ENTRY_BYTES = 8;
    private static final int NAMED_USER = 0x02;
    private static final int OWNING_GROUP = 0x04;
    private static final int NAMED_GROUP = 0x08;

    /** Acts as getxattr(2), which gives only the length if the buffer is empty. */
    private interface Reader {
        long read(byte[] value);
    }

    private final byte[] value;

    private AccessAcl(byte[] value) {
        this.value = value;
    }

    static AccessAcl of(HostFile file) throws Failure {
        return read(value -> Libc.fgetxattr(file.descriptor, ATTRIBUTE, value, value.length));
    }

    /** Reads the ACL of a device, FIFO or socket by its name, because such a file must not be opened. */
    static AccessAcl of(HostDirectory directory, byte[] name) throws Failure {
        byte[] prefix = ("/proc/self/fd/" + directory.file.descriptor + "/").getBytes(StandardCharsets.US_ASCII);
        byte[] path = ByteBuffer.allocate(prefix.length + name.length + 1)
                .put(prefix)
                .put(name)
                .array();
        return read(value -> Libc.lgetxattr(path, ATTRIBUTE, value, value.length));
    }

    private static AccessAcl read(Reader reader) throws Failure {
        try {
            byte[] value = new byte[(int) Libc.check(reader.read(new byte[0]))];
            return new AccessAcl(Arrays.copyOf(value, (int) Libc.check(reader.read(value))));
        } catch (Failure e) {
            if (e.errno == Failure.ENODATA || e.errno == Failure.EOPNOTSUPP) {
                return NONE;
            }
            throw e;
        }
    }

    boolean isPresent() {
        return value.length > 0;
    }

    /**
     * Finds the widest mode that gives nobody more than this ACL did. Memberships are unknown here, so a named user may
     * fall among the group or the others, and a named group's members among the others.
     */
    int narrow(int mode) {
        int mask = (mode >> 3) & 7;
        int group = mask;
        int others = mode & 7;
        ByteBuffer in = ByteBuffer.wrap(value).order(ByteOrder.LITTLE_ENDIAN);
        for (int at = HEADER_BYTES; at + ENTRY_BYTES <= value.length; at += ENTRY_BYTES) {
            int tag = in.getChar(at);
            int rights = in.getChar(at + Character.BYTES) & mask;
            if (tag == NAMED_USER || tag == OWNING_GROUP) {
                group &= rights;
            }
            if (tag == NAMED_USER || tag == NAMED_GROUP) {
                others &= rights;
            }
        }
        return (mode & ~077) | (group << 3) | others;
    }
}
