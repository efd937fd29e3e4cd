package org.ftnfs.cli;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.config.StartupException;
import org.jspecify.annotations.Nullable;

/** The directory and the ports of {@code ftnfs local}. It holds the directory's lock until closed. */
final class LocalLayout implements AutoCloseable {
    static final int NODES = 2;

    private static final String LOCK_FILE = "local.lock";
    private static final int WITNESS_PORT = 7200;
    private static final int FIRST_LINK_PORT = 7211;
    private static final int SECRET_BYTES = 32;

    private final Path directory;
    private final FileChannel lock;
    private final InetSocketAddress listen;
    private final InetSocketAddress witness;
    private final List<InetSocketAddress> admins = new ArrayList<>();
    private final List<InetSocketAddress> links = new ArrayList<>();

    private LocalLayout(Path directory, FileChannel lock, @Nullable InetSocketAddress wanted)
            throws IOException, StartupException {
        this.directory = directory;
        this.lock = lock;
        // All stay bound until the last is chosen, so that no port is chosen twice.
        List<ServerSocket> held = new ArrayList<>();
        try {
            listen = wanted != null ? holdExactly(wanted, held) : holdUsualOrFree(ServerOptions.NFS_PORT, held);
            witness = holdUsualOrFree(WITNESS_PORT, held);
            for (int node = 0; node < NODES; node++) {
                admins.add(holdUsualOrFree(AdminTarget.DEFAULT_PORT + node, held));
                links.add(holdUsualOrFree(FIRST_LINK_PORT + node, held));
            }
        } finally {
            for (ServerSocket socket : held) {
                socket.close();
            }
        }
    }

    static LocalLayout open(Path path, @Nullable InetSocketAddress listen) throws IOException, StartupException {
        Path directory = Files.createDirectories(path.toAbsolutePath().normalize());
        try (Stream<Path> entries = Files.list(directory)) {
            if (!Files.exists(directory.resolve(LOCK_FILE)) && entries.findAny().isPresent()) {
                throw new StartupException(directory + " holds other files; give --data a new or empty directory");
            }
        }
        FileChannel lock =
                FileChannel.open(directory.resolve(LOCK_FILE), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
        try {
            if (lock.tryLock() == null) {
                throw new StartupException(
                        "another 'ftnfs local' uses " + directory + "; stop it or choose another --data");
            }
            LocalLayout layout = new LocalLayout(directory, lock, listen);
            layout.createSecretIfMissing();
            return layout;
        } catch (IOException | StartupException e) {
            lock.close();
            throw e;
        }
    }

    private void createSecretIfMissing() throws IOException {
        if (Files.exists(secretFile()) && Files.size(secretFile()) > 0) {
            return;
        }
        byte[] secret = new byte[SECRET_BYTES];
        new SecureRandom().nextBytes(secret);
        Files.deleteIfExists(secretFile());
        Files.createFile(
                secretFile(), PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
        Files.writeString(secretFile(), HexFormat.of().formatHex(secret) + "\n");
    }

    private static InetSocketAddress holdExactly(InetSocketAddress address, List<ServerSocket> held)
            throws StartupException {
        try {
            return hold(address, held);
        } catch (IOException e) {
            throw StartupException.cannotListen("--listen", address, e);
        }
    }

    private static InetSocketAddress holdUsualOrFree(int port, List<ServerSocket> held) throws IOException {
        try {
            return hold(new InetSocketAddress(InetAddress.getLoopbackAddress(), port), held);
        } catch (IOException busy) {
            return hold(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), held);
        }
    }

    private static InetSocketAddress hold(InetSocketAddress address, List<ServerSocket> held) throws IOException {
        ServerSocket socket = new ServerSocket(address.getPort(), 1, address.getAddress());
        held.add(socket);
        return new InetSocketAddress(address.getAddress(), socket.getLocalPort());
    }

    static String nameOf(int node) {
        return "node-" + (char) ('a' + node);
    }

    Path directory() {
        return directory;
    }

    Path secretFile() {
        return directory.resolve("secret");
    }

    Path logOf(String process) {
        return directory.resolve(process + ".log");
    }

    InetSocketAddress listen() {
        return listen;
    }

    InetSocketAddress admin(int node) {
        return admins.get(node);
    }

    List<String> witnessArguments() {
        return List.of(
                "witness",
                "--data=" + directory.resolve("witness"),
                "--listen=" + Addresses.format(witness),
                "--secret-file=" + secretFile());
    }

    List<String> nodeArguments(int node) {
        return List.of(
                "serve",
                "--data=" + directory.resolve(nameOf(node)),
                "--listen=" + Addresses.format(listen),
                "--link=" + Addresses.format(links.get(node)),
                "--peer=" + Addresses.format(links.get(NODES - 1 - node)),
                "--arbiter=" + Addresses.format(witness),
                "--secret-file=" + secretFile(),
                "--admin=" + Addresses.format(admins.get(node)));
    }

    @Override
    public void close() throws IOException {
        lock.close();
    }
}
