package org.ftnfs.cli;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.ftnfs.diskdriver.DataDirectory;
import org.ftnfs.offline.ExportedPaths;
import org.ftnfs.server.Maintenance;
import org.ftnfs.server.access.ExportRoots;
import org.ftnfs.server.admin.AdminAccess;
import org.ftnfs.server.admin.AdminClient;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.doctor.Findings;

/** The part of {@code doctor} that looks into the volume: on the disk, or through the admin port if its node runs. */
final class ExportedPathsCheck {
    private static final String SUBJECT = "exports";

    private ExportedPathsCheck() {}

    static void run(ServerOptions options, Findings findings) {
        if (ExportRoots.problemsWhenBlank(options.exports()).isEmpty()) {
            return;
        }
        problems(options)
                .ifPresentOrElse(
                        problems -> problems.forEach(problem -> findings.warning(SUBJECT, problem)),
                        () -> findings.ok(
                                SUBJECT, "their paths are checked only on a stopped node, or a primary with --admin"));
    }

    private static Optional<List<String>> problems(ServerOptions options) {
        try {
            return Optional.of(
                    isBlank(options.data())
                            ? ExportRoots.problemsWhenBlank(options.exports())
                            : ExportedPaths.problems(options.data(), options.exports()));
        } catch (DataDirectory.InUse running) {
            return askNode(options);
        } catch (IOException | DataDirectory.Refused unreadable) {
            // The check of the data directory tells why.
            return Optional.empty();
        }
    }

    private static boolean isBlank(Path data) throws IOException, DataDirectory.Refused {
        try (DataDirectory directory = DataDirectory.inspect(data)) {
            return directory.label() == null;
        }
    }

    private static Optional<List<String>> askNode(ServerOptions options) {
        InetSocketAddress admin = options.admin();
        try {
            AdminAccess access = options.security().hasAdminTls()
                    ? AdminAccess.tls(options.security().certificate(), null, options.secretFile())
                    : AdminAccess.plain(options.secretFile());
            return admin == null
                    ? Optional.empty()
                    : new AdminClient(admin, access)
                            .document(Maintenance.EXPORT_PROBLEMS)
                            .map(text -> text.lines().toList());
        } catch (IOException silent) {
            return Optional.empty();
        }
    }
}
