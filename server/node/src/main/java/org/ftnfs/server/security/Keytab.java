package org.ftnfs.server.security;

import java.io.IOException;
import java.io.InputStream;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;

/**
 * Lists the NFS principals of a keytab, which the JDK cannot do. The keys are left to the JDK.
 *
 * @param principals those of the service {@code nfs} that have a key for AES, in alphabetical order
 */
record Keytab(Path file, List<String> principals) {
    static final String SERVICE_PREFIX = "nfs/";

    private static final int VERSION = 0x0502;
    private static final int MAX_BYTES = 1 << 20;
    private static final int FIRST_AES_TYPE = 17;
    private static final int LAST_AES_TYPE = 20;

    /** The message of a failure is one line for the operator. */
    static Keytab read(Path file) throws IOException {
        byte[] content;
        try (InputStream in = Files.newInputStream(file)) {
            content = in.readNBytes(MAX_BYTES);
        } catch (IOException e) {
            throw new IOException("cannot read " + file + "; give --keytab a file that this user may read", e);
        }
        List<String> principals;
        try {
            principals = principalsIn(ByteBuffer.wrap(content));
        } catch (BufferUnderflowException | IndexOutOfBoundsException | IllegalArgumentException e) {
            throw new IOException(file + " is not a keytab, or is cut short; make one with kadmin's ktadd", e);
        }
        if (principals.isEmpty()) {
            throw new IOException(file + " has no AES key for nfs/NAME; add one for the name that clients mount");
        }
        return new Keytab(file, principals);
    }

    Set<String> realms() {
        return principals.stream()
                .map(name -> name.substring(name.lastIndexOf('@') + 1))
                .collect(Collectors.toUnmodifiableSet());
    }

    private static List<String> principalsIn(ByteBuffer in) {
        if (in.getShort() != VERSION) {
            throw new IllegalArgumentException("the version is unknown");
        }
        Set<String> principals = new TreeSet<>();
        while (in.remaining() >= Integer.BYTES) {
            // A negative length marks a removed entry, and zero the end.
            int length = in.getInt();
            if (length == 0) {
                break;
            }
            ByteBuffer entry = in.slice(in.position(), Math.abs(length));
            in.position(in.position() + entry.remaining());
            if (length > 0) {
                addIfUsable(entry, principals);
            }
        }
        return List.copyOf(principals);
    }

    private static void addIfUsable(ByteBuffer entry, Set<String> principals) {
        int count = entry.getShort();
        String realm = text(entry);
        List<String> components = new ArrayList<>();
        while (components.size() < count) {
            components.add(text(entry));
        }
        // The name's type, a time and the key's version come before the key's type.
        int type = entry.getShort(entry.position() + 2 * Integer.BYTES + 1);
        String name = String.join("/", components) + "@" + realm;
        if (name.startsWith(SERVICE_PREFIX) && type >= FIRST_AES_TYPE && type <= LAST_AES_TYPE) {
            principals.add(name);
        }
    }

    private static String text(ByteBuffer in) {
        byte[] bytes = new byte[Short.toUnsignedInt(in.getShort())];
        in.get(bytes);
        return new String(bytes, StandardCharsets.UTF_8);
    }
}
