package org.ftnfs.cli;

import java.nio.file.Path;
import org.ftnfs.server.config.SecurityOptions;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags of {@code serve} for groups, Kerberos and TLS. */
final class SecurityFlags {
    @Option(names = "--manage-gids", description = "Take each user's groups from this machine's name service.")
    boolean managesGroups;

    @Option(
            names = "--nfs4-domain",
            paramLabel = "NAME",
            description = "The domain of NFSv4's user@domain. Default: that of /etc/idmapd.conf, or of the host name.")
    @Nullable
    String domain;

    @Option(
            names = "--keytab",
            paramLabel = "FILE",
            description = "Serve Kerberos with the keys of nfs/NAME, where NAME is what clients mount.")
    @Nullable
    Path keytab;

    @Option(names = "--tls-cert", paramLabel = "FILE", description = "Offer TLS with this PEM certificate chain.")
    @Nullable
    Path certificate;

    @Option(names = "--tls-key", paramLabel = "FILE", description = "The key of --tls-cert.")
    @Nullable
    Path key;

    @Option(names = "--tls-ca", paramLabel = "FILE", description = "The authority of the clients' certificates.")
    @Nullable
    Path clientAuthority;

    @Option(names = "--admin-tls", description = "Serve HTTPS on the admin port, with --tls-cert.")
    boolean hasAdminTls;

    @Option(names = "--admin-private", description = "Require the secret for reading from the admin port too.")
    boolean isAdminPrivate;

    SecurityOptions options() {
        return new SecurityOptions(
                managesGroups, domain, keytab, certificate, key, clientAuthority, hasAdminTls, isAdminPrivate);
    }
}
