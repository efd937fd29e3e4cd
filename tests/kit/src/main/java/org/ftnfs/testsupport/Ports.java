package org.ftnfs.testsupport;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.BindException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Hands out ports that stay free while their process is down. They lie below the range that the kernel gives to
 * outgoing connections, and a lock on one byte of a shared file keeps other test runs off each.
 */
public final class Ports {
    private static final int FIRST = 13_000;
    private static final int END = 32_000;
    private static final int MAX_ATTEMPTS = 1000;
    private static final Map<Integer, FileLock> RESERVED = new HashMap<>();
    private static @Nullable FileChannel reservations;

    private Ports() {}

    public static InetSocketAddress free() {
        return free(InetAddress.getLoopbackAddress());
    }

    public static synchronized InetSocketAddress free(InetAddress host) {
        try {
            for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
                int port = ThreadLocalRandom.current().nextInt(FIRST, END);
                InetSocketAddress address = new InetSocketAddress(host, port);
                if (reserve(port) && isUnbound(address)) {
                    return address;
                }
            }
            throw new IOException("found no free port on " + host);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Returns the address in the form that the command line takes. */
    public static String text(InetSocketAddress address) {
        return address.getAddress().getHostAddress() + ":" + address.getPort();
    }

    private static boolean reserve(int port) throws IOException {
        if (reservations == null) {
            Path file = Path.of(
                    System.getProperty("java.io.tmpdir"), "ftnfs-test-ports-" + System.getProperty("user.name"));
            reservations = FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
        }
        FileLock lock = RESERVED.containsKey(port) ? null : reservations.tryLock(port, 1, false);
        return lock != null && RESERVED.put(port, lock) == null;
    }

    public static boolean isUnbound(InetSocketAddress address) throws IOException {
        try (ServerSocket socket = new ServerSocket(address.getPort(), 1, address.getAddress())) {
            return socket.isBound();
        } catch (BindException busy) {
            return false;
        }
    }
}
