package org.ftnfs.offline;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.ftnfs.containerfs.Acl;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.offline.Libc.Failure;

/** A POSIX ACL of a host's file, in the form of the extended attribute in which Linux shows it. */
final class HostAcl {
    static final String ACCESS = "system.posix_acl_access";
    static final String DEFAULT = "system.posix_acl_default";
    static final HostAcl NONE = new HostAcl(new byte[0]);

    private static final int VERSION = 2;
    private static final int HEADER_BYTES = 4;
    private static final int ENTRY_BYTES = 8;

    /** Acts as getxattr(2), which gives only the length if the buffer is empty. */
    private interface Reader {
        long read(byte[] value);
    }

    private final byte[] value;

    private HostAcl(byte[] value) {
        this.value = value;
    }

    static HostAcl of(Acl acl) {
        ByteBuffer out = ByteBuffer.allocate(HEADER_BYTES + acl.entries().size() * ENTRY_BYTES)
                .order(ByteOrder.LITTLE_ENDIAN)
                .putInt(VERSION);
        for (Acl.Entry entry : acl.entries()) {
            out.putChar((char) entry.kind().code())
                    .putChar((char) entry.rights())
                    .putInt(entry.id());
        }
        return new HostAcl(out.array());
    }

    static HostAcl read(HostFile file, String attribute) throws Failure {
        return read(value -> Libc.fgetxattr(file.descriptor, terminated(attribute), value, value.length));
    }

    /** Reads the access ACL of a device, FIFO or socket by its name, because such a file must not be opened. */
    static HostAcl read(HostDirectory directory, byte[] name) throws Failure {
        return read(value -> Libc.lgetxattr(pathOf(directory, name), terminated(ACCESS), value, value.length));
    }

    private static HostAcl read(Reader reader) throws Failure {
        try {
            byte[] value = new byte[(int) Libc.check(reader.read(new byte[0]))];
            return new HostAcl(Arrays.copyOf(value, (int) Libc.check(reader.read(value))));
        } catch (Failure e) {
            if (e.errno == Failure.ENODATA || e.errno == Failure.EOPNOTSUPP) {
                return NONE;
            }
            throw e;
        }
    }

    static boolean isAttribute(byte[] name) {
        return List.of(ACCESS, DEFAULT).contains(new String(name, StandardCharsets.ISO_8859_1));
    }

    /** Takes both ACLs from a directory, so that nothing that is made in it inherits any. */
    static void removeFrom(HostDirectory directory) throws Failure {
        for (String attribute : List.of(ACCESS, DEFAULT)) {
            if (read(directory.file, attribute).isPresent()) {
                of(Acl.NONE).write(directory, HostDirectory.SELF, attribute);
            }
        }
    }

    /** An ACL without entries removes the file's. */
    void write(HostDirectory directory, byte[] name, String attribute) throws Failure {
        Libc.check(Libc.lsetxattr(pathOf(directory, name), terminated(attribute), value, value.length, 0));
    }

    boolean isPresent() {
        return value.length > HEADER_BYTES;
    }

    /** Fails if a volume cannot store the ACL, since a host may allow more entries, or two for one id. */
    Acl toAcl() throws FsException {
        List<Acl.Entry> entries = new ArrayList<>();
        ByteBuffer in = ByteBuffer.wrap(value).order(ByteOrder.LITTLE_ENDIAN);
        for (int at = HEADER_BYTES; at + ENTRY_BYTES <= value.length; at += ENTRY_BYTES) {
            Acl.Kind kind = Acl.Kind.of(in.getChar(at));
            entries.add(new Acl.Entry(kind, in.getInt(at + Integer.BYTES), in.getChar(at + Character.BYTES)));
        }
        return Acl.of(entries);
    }

    /**
     * Finds the widest mode that gives nobody more than this access ACL did. The group bits of its file's mode show the
     * mask, not the group's rights. Memberships are unknown here, so a named user may fall among the group or the
     * others, and a named group's members among the others.
     */
    int narrow(int mode) {
        int mask = (mode >> 3) & 7;
        int group = mask;
        int others = mode & 7;
        ByteBuffer in = ByteBuffer.wrap(value).order(ByteOrder.LITTLE_ENDIAN);
        for (int at = HEADER_BYTES; at + ENTRY_BYTES <= value.length; at += ENTRY_BYTES) {
            int tag = in.getChar(at);
            int rights = in.getChar(at + Character.BYTES) & mask;
            if (tag == Acl.Kind.USER.code() || tag == Acl.Kind.OWNING_GROUP.code()) {
                group &= rights;
            }
            if (tag == Acl.Kind.USER.code() || tag == Acl.Kind.GROUP.code()) {
                others &= rights;
            }
        }
        return (mode & ~077) | (group << 3) | others;
    }

    private static byte[] pathOf(HostDirectory directory, byte[] name) {
        byte[] prefix = ("/proc/self/fd/" + directory.file.descriptor + "/").getBytes(StandardCharsets.US_ASCII);
        return ByteBuffer.allocate(prefix.length + name.length + 1)
                .put(prefix)
                .put(name)
                .array();
    }

    private static byte[] terminated(String attribute) {
        return Libc.terminated(attribute.getBytes(StandardCharsets.US_ASCII));
    }
}
