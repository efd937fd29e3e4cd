package org.ftnfs.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.server.admin.AdminAccess;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags by which a command reaches an admin port under TLS. They have the names of the node's own. */
final class AdminTlsFlags {
    @Option(names = "--admin-tls", description = "The admin port speaks HTTPS.")
    boolean usesTls;

    @Option(names = "--tls-cert", paramLabel = "FILE", description = "With --admin-tls, trust this very certificate.")
    @Nullable
    Path certificate;

    @Option(names = "--tls-ca", paramLabel = "FILE", description = "With --admin-tls, trust this authority.")
    @Nullable
    Path authority;

    AdminAccess access(@Nullable Path secretFile) throws IOException {
        return usesTls ? AdminAccess.tls(certificate, authority, secretFile) : AdminAccess.plain(secretFile);
    }

    /** Gives the same flags for another command. */
    List<String> arguments() {
        List<String> arguments = new ArrayList<>(usesTls ? List.of("--admin-tls") : List.of());
        if (certificate != null) {
            arguments.add("--tls-cert=" + certificate);
        }
        if (authority != null) {
            arguments.add("--tls-ca=" + authority);
        }
        return arguments;
    }
}
