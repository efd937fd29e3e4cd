package org.ftnfs.cli;

import java.nio.file.Path;
import java.util.Objects;
import java.util.stream.Stream;
import org.ftnfs.replication.etcd.EtcdTls;
import org.ftnfs.replication.etcd.EtcdUrl;
import org.ftnfs.server.config.ArbiterChoice;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags of {@code serve} that fit a pair into its network. */
final class FailoverFlags {
    @Option(
            names = "--interface",
            paramLabel = "NAME",
            description = "Move the --listen address to this interface while primary.")
    @Nullable
    String device;

    @Option(
            names = "--takeover-command",
            paramLabel = "COMMAND",
            description = "Shell command to run on becoming primary.")
    @Nullable
    String takeoverCommand;

    @Option(
            names = "--fence-command",
            paramLabel = "COMMAND",
            description = "With --arbiter none: shell command that switches the other node off.")
    @Nullable
    String fenceCommand;

    @Option(
            names = "--etcd-ca",
            paramLabel = "FILE",
            description = "PEM certificates that vouch for etcd; turns TLS on.")
    @Nullable
    Path etcdAuthority;

    @Option(names = "--etcd-cert", paramLabel = "FILE", description = "This node's PEM certificate for etcd.")
    @Nullable
    Path etcdCertificate;

    @Option(names = "--etcd-key", paramLabel = "FILE", description = "The PKCS #8 key of --etcd-cert.")
    @Nullable
    Path etcdKey;

    @Option(names = "--link-tls", description = "Encrypt the connections to the other node and the witness.")
    boolean linkTls;

    boolean isGiven() {
        return linkTls
                || Stream.of(device, takeoverCommand, fenceCommand, etcdAuthority, etcdCertificate, etcdKey)
                        .anyMatch(Objects::nonNull);
    }

    /** A node with a witness may have the files for etcd too, so that the pair can move there while it serves. */
    ArbiterChoice arbiter(String text) {
        EtcdTls tls = etcdTls();
        boolean isWitness = !text.equals("none") && !text.startsWith(EtcdUrl.SCHEME);
        return ArbiterChoice.parse(text, isWitness ? null : tls, fenceCommand);
    }

    @Nullable
    EtcdTls etcdTls() {
        if (etcdAuthority == null && (etcdCertificate != null || etcdKey != null)) {
            throw new UsageException("--etcd-cert and --etcd-key need --etcd-ca");
        }
        return etcdAuthority == null ? null : new EtcdTls(etcdAuthority, etcdCertificate, etcdKey);
    }
}
