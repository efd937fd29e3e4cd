package org.ftnfs.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.ftnfs.replication.net.Secret;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The secret that a command proves to a node or a witness. */
final class SecretOption {
    @Option(
            names = "--secret-file",
            paramLabel = "FILE",
            description = "The secret that the node has in its --secret-file.")
    @Nullable
    Path file;

    @Nullable
    Secret readIfGiven() throws IOException {
        return file == null ? null : Secret.read(file);
    }

    /** A user who may read a node's configuration but not its secret can still see what anyone may. */
    @Nullable
    Secret readIfPermitted() throws IOException {
        return file != null && Files.exists(file) && !Files.isReadable(file) ? null : readIfGiven();
    }

    Secret read() throws IOException {
        // This check is not left to picocli, which would miss a value that comes from --config.
        if (file == null) {
            throw new UsageException("this command needs --secret-file FILE, with the secret that the nodes share");
        }
        return Secret.read(file);
    }
}
