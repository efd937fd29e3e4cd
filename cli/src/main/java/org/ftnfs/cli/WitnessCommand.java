package org.ftnfs.cli;

import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.replication.net.Trust;
import org.ftnfs.replication.witness.Witness;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(footer = "%nRun it on a third machine. A healthy pair serves on without it, but cannot fail over.")
final class WitnessCommand implements Callable<Integer> {
    @Option(names = "--data", paramLabel = "DIR", description = "The witness's records; created if missing. Required.")
    @Nullable
    Path data;

    @Option(names = "--listen", paramLabel = "HOST:PORT", description = "The nodes' --arbiter. Required.")
    @Nullable
    InetSocketAddress listen;

    @Mixin
    SecretOption secret = new SecretOption();

    @Option(names = "--link-tls", description = "Encrypt the connections of all nodes, even of those that do not ask.")
    boolean linkTls;

    @Override
    public Integer call() throws Exception {
        Path directory = data;
        InetSocketAddress address = listen;
        if (directory == null || address == null) {
            throw new UsageException("witness needs --data DIR, --listen HOST:PORT and --secret-file FILE");
        }
        Secret key = secret.read();
        return Foreground.runWatching(key, () -> {
            Witness witness = Witness.start(directory, address, new Trust(key, linkTls));
            return new Foreground.Service(witness, () -> {
                witness.awaitStop();
                return ExitStatus.FINE;
            });
        });
    }
}
