package org.ftnfs.cli;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.ftnfs.drill.lab.LabFiles;
import org.ftnfs.drill.lab.PairLayout;
import org.ftnfs.drill.lab.PortReservation;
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

    private final FileChannel lock;
    private final InetSocketAddress listen;
    private final List<InetSocketAddress> admins = new ArrayList<>();
    private final PairLayout pair;

    private LocalLayout(Path directory, FileChannel lock, @Nullable InetSocketAddress wanted)
            throws IOException, StartupException {
        this.lock = lock;
        try (var ports = new PortReservation()) {
            listen = wanted != null ? reserveExactly(wanted, ports) : ports.preferring(ServerOptions.NFS_PORT);
            var witness = new PairLayout.Witness("witness", Addresses.format(ports.preferring(WITNESS_PORT)));
            List<PairLayout.Node> nodes = new ArrayList<>();
            for (int node = 0; node < NODES; node++) {
                admins.add(ports.preferring(AdminTarget.DEFAULT_PORT + node));
                String link = Addresses.format(ports.preferring(FIRST_LINK_PORT + node));
                nodes.add(new PairLayout.Node("node-" + (char) ('a' + node), link, Addresses.format(admins.get(node))));
            }
            pair = new PairLayout(directory, directory.resolve("secret"), Addresses.format(listen), nodes, witness);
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
            LabFiles.createSecretIfMissing(layout.pair.secretFile());
            return layout;
        } catch (IOException | StartupException e) {
            lock.close();
            throw e;
        }
    }

    private static InetSocketAddress reserveExactly(InetSocketAddress address, PortReservation ports)
            throws StartupException {
        try {
            return ports.exactly(address);
        } catch (IOException e) {
            throw StartupException.cannotListen("--listen", address, e);
        }
    }

    Path directory() {
        return pair.directory();
    }

    PairLayout pair() {
        return pair;
    }

    InetSocketAddress listen() {
        return listen;
    }

    InetSocketAddress admin(int node) {
        return admins.get(node);
    }

    @Override
    public void close() throws IOException {
        lock.close();
    }
}
