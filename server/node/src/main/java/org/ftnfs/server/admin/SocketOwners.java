package org.ftnfs.server.admin;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.OptionalInt;
import java.util.stream.Stream;

/** Finds the user at the other end of a TCP connection within this machine, in the kernel's tables of sockets. */
final class SocketOwners {
    private static final Path SELF = Path.of("/proc/self");
    private static final List<Path> TABLES = List.of(SELF.resolve("net/tcp6"), SELF.resolve("net/tcp"));

    /** The kernel may skip a row if others are removed while the table is read. */
    private static final int ATTEMPTS = 3;

    private static final int LOCAL_COLUMN = 1;
    private static final int REMOTE_COLUMN = 2;
    private static final int UID_COLUMN = 7;
    private static final int INODE_COLUMN = 9;

    private SocketOwners() {}

    /** Tells whether the client is root or runs as this process's user, and so can read the data directory anyway. */
    static boolean isRootOrSelf(SocketAddress client, SocketAddress server) {
        try {
            OptionalInt uid = uidOf(client, server);
            return uid.isPresent()
                    && (uid.getAsInt() == 0 || uid.getAsInt() == (Integer) Files.getAttribute(SELF, "unix:uid"));
        } catch (IOException | UncheckedIOException e) {
            return false;
        }
    }

    /** The result is empty if the client has closed its socket, or is on another machine. */
    static OptionalInt uidOf(SocketAddress client, SocketAddress server) throws IOException {
        for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
            for (Path table : TABLES) {
                OptionalInt uid = Files.exists(table) ? find(table, client, server) : OptionalInt.empty();
                if (uid.isPresent()) {
                    return uid;
                }
            }
        }
        return OptionalInt.empty();
    }

    private static OptionalInt find(Path table, SocketAddress client, SocketAddress server) throws IOException {
        try (Stream<String> rows = Files.lines(table)) {
            return rows.skip(1)
                    .map(row -> row.strip().split(" +", -1))
                    // A socket that its process has closed has no inode, and may be listed as root's.
                    .filter(columns -> !columns[INODE_COLUMN].equals("0"))
                    .filter(columns -> address(columns[LOCAL_COLUMN]).equals(client)
                            && address(columns[REMOTE_COLUMN]).equals(server))
                    .mapToInt(columns -> Integer.parseUnsignedInt(columns[UID_COLUMN]))
                    .findAny();
        }
    }

    /** The kernel writes the host as hexadecimal words in the processor's byte order, and then the port. */
    private static InetSocketAddress address(String text) {
        int colon = text.indexOf(':');
        ByteBuffer host = ByteBuffer.allocate(colon / 2).order(ByteOrder.nativeOrder());
        for (int at = 0; at < colon; at += 2 * Integer.BYTES) {
            host.putInt(Integer.parseUnsignedInt(text, at, at + 2 * Integer.BYTES, 16));
        }
        try {
            return new InetSocketAddress(
                    InetAddress.getByAddress(host.array()), Integer.parseInt(text.substring(colon + 1), 16));
        } catch (UnknownHostException e) {
            throw new UncheckedIOException(e);
        }
    }
}
