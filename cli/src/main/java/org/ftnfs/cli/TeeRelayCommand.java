package org.ftnfs.cli;

import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.ftnfs.tee.migrate.GatedRelay;
import org.ftnfs.tee.relay.Relay;
import org.ftnfs.tee.ring.RingWriter;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "relay", description = "Stand between the clients and the reference server.")
final class TeeRelayCommand implements Callable<Integer> {
    private static final int MAX_PORT = 65_535;

    @Option(
            names = "--listen",
            paramLabel = "HOST:PORT",
            description = "Where clients find NFS, MOUNT and locking, over TCP and UDP. Required.")
    @Nullable
    InetSocketAddress listen;

    @Option(
            names = "--reference",
            paramLabel = "URL",
            description = "The export to compare with, as nfs://host/path?nfsport=N&mountport=N. Required.")
    @Nullable
    String reference;

    @Option(names = "--state", paramLabel = "DIR", description = "The Tee's files; created if missing. Required.")
    @Nullable
    Path state;

    @Option(
            names = "--ring-size",
            paramLabel = "SIZE",
            converter = Converters.Size.class,
            description = "How much traffic a comparer may be behind. Default: 64M.")
    long ringBytes = 64 << 20;

    @Option(
            names = "--lock-port",
            paramLabel = "PORT",
            description = "The reference's lock manager. Default: from its portmapper, or else its NFS port.")
    int lockPort;

    @Option(
            names = "--portmap-port",
            paramLabel = "PORT",
            description = "Also answer port lookups here; Linux needs 111 for locking. Default: none.")
    int portmapPort;

    @Override
    public Integer call() throws Exception {
        if (listen == null || reference == null || state == null) {
            throw new UsageException("tee relay needs --listen HOST:PORT, --reference URL and --state DIR");
        }
        if (ringBytes < RingWriter.MIN_BYTES || ringBytes > RingWriter.MAX_BYTES) {
            throw new UsageException("--ring-size must be from 4M to 1G");
        }
        if (Math.min(lockPort, portmapPort) < 0 || Math.max(lockPort, portmapPort) > MAX_PORT) {
            throw new UsageException("--lock-port and --portmap-port take a port up to " + MAX_PORT);
        }
        Relay.Options options = new Relay.Options(
                listen, TeeCommand.url("--reference", reference), state, ringBytes, lockPort, portmapPort);
        return Foreground.run(() -> {
            GatedRelay relay = GatedRelay.start(options);
            return new Foreground.Service(relay, () -> {
                relay.awaitStop();
                return ExitStatus.FINE;
            });
        });
    }
}
