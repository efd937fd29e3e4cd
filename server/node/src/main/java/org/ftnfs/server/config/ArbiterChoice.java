package org.ftnfs.server.config;

import java.net.InetSocketAddress;
import org.ftnfs.replication.etcd.EtcdTls;
import org.ftnfs.replication.etcd.EtcdUrl;
import org.jspecify.annotations.Nullable;

/** What {@code --arbiter} and its companion flags ask for. */
public sealed interface ArbiterChoice {
    record Witness(InetSocketAddress address) implements ArbiterChoice {}

    record Etcd(EtcdUrl url, @Nullable EtcdTls tls) implements ArbiterChoice {}

    /** The nodes keep the record themselves. */
    record None(@Nullable String fenceCommand) implements ArbiterChoice {}

    /** Throws {@link IllegalArgumentException} with a message for the operator. */
    static ArbiterChoice parse(String text, @Nullable EtcdTls tls, @Nullable String fenceCommand) {
        boolean none = text.equals("none");
        boolean etcd = text.startsWith(EtcdUrl.SCHEME);
        if (tls != null && !etcd) {
            throw new IllegalArgumentException("--etcd-ca needs --arbiter etcd://HOST:PORT");
        }
        if (fenceCommand != null && (!none || fenceCommand.isBlank())) {
            throw new IllegalArgumentException("--fence-command takes a shell command, and only with --arbiter none");
        }
        try {
            return none
                    ? new None(fenceCommand)
                    : etcd ? new Etcd(EtcdUrl.parse(text), tls) : new Witness(Addresses.parsePartner(text));
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException("--arbiter: " + e.getMessage(), e);
        }
    }
}
