package org.ftnfs.server.config;

import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.replication.etcd.EtcdTls;
import org.ftnfs.replication.etcd.EtcdUrl;
import org.jspecify.annotations.Nullable;

/** The settings that make a node one of a pair. */
public final class PairOptions {
    public static final Duration DEFAULT_FAILURE_TIMEOUT = Duration.ofMillis(500);

    private static final Duration MIN_FAILURE_TIMEOUT = Duration.ofMillis(50);
    private static final Duration MAX_FAILURE_TIMEOUT = Duration.ofMinutes(5);

    private final InetSocketAddress link;
    private final List<InetSocketAddress> peers;
    private final ArbiterChoice arbiter;
    private final Path secretFile;
    private final boolean linkTls;
    private final Duration failureTimeout;
    private final Durability durability;
    private final @Nullable String device;
    private final @Nullable String takeoverCommand;
    private final @Nullable EtcdTls etcdTls;
    private final String arbiterFlag;

    private PairOptions(Builder builder) {
        link = builder.link;
        peers = builder.peers;
        arbiter = builder.arbiter;
        secretFile = builder.secretFile;
        linkTls = builder.linkTls;
        failureTimeout = builder.failureTimeout;
        durability = builder.durability;
        device = builder.device;
        takeoverCommand = builder.takeoverCommand;
        etcdTls = arbiter instanceof ArbiterChoice.Etcd etcd ? etcd.tls() : builder.etcdTls;
        arbiterFlag = builder.arbiterFlag != null ? builder.arbiterFlag : spell(arbiter);
    }

    public static Builder builder(
            InetSocketAddress link, List<InetSocketAddress> peers, ArbiterChoice arbiter, Path secretFile) {
        return new Builder(link, peers, arbiter, secretFile);
    }

    /** Gives the address at which this node listens for the other. */
    public InetSocketAddress link() {
        return link;
    }

    /** Gives the other node's link addresses, one for each network path. The list is never empty. */
    public List<InetSocketAddress> peers() {
        return peers;
    }

    public ArbiterChoice arbiter() {
        return arbiter;
    }

    /** Gives {@code --arbiter} as the operator wrote it. The pair may have moved to another arbiter since. */
    @API(status = API.Status.INTERNAL)
    public String arbiterFlag() {
        return arbiterFlag;
    }

    /** Gives the files for TLS to any etcd that the pair uses or moves to, or null for plain HTTP. */
    @API(status = API.Status.INTERNAL)
    public @Nullable EtcdTls etcdTls() {
        return etcdTls;
    }

    public Path secretFile() {
        return secretFile;
    }

    /** Returns true if this node asks for TLS to its peer and its witness. */
    public boolean linkTls() {
        return linkTls;
    }

    public Duration failureTimeout() {
        return failureTimeout;
    }

    public Durability durability() {
        return durability;
    }

    /** Gives the interface that takes the service address, or null if that address does not move. */
    public @Nullable String device() {
        return device;
    }

    public @Nullable String takeoverCommand() {
        return takeoverCommand;
    }

    private static String spell(ArbiterChoice choice) {
        if (choice instanceof ArbiterChoice.Etcd etcd) {
            return EtcdUrl.SCHEME
                    + String.join(",", etcd.url().members())
                    + etcd.url().prefix();
        }
        return choice instanceof ArbiterChoice.Witness witness ? Addresses.format(witness.address()) : "none";
    }

    public static final class Builder {
        private final InetSocketAddress link;
        private final List<InetSocketAddress> peers;
        private final ArbiterChoice arbiter;
        private final Path secretFile;
        private boolean linkTls;
        private Duration failureTimeout = DEFAULT_FAILURE_TIMEOUT;
        private Durability durability = Durability.MEMORY;
        private @Nullable String device;
        private @Nullable String takeoverCommand;
        private @Nullable EtcdTls etcdTls;
        private @Nullable String arbiterFlag;

        private Builder(InetSocketAddress link, List<InetSocketAddress> peers, ArbiterChoice arbiter, Path secretFile) {
            if (peers.isEmpty()) {
                throw new IllegalArgumentException("a pair needs --peer, the other node's --link address");
            }
            if (peers.contains(link)) {
                throw new IllegalArgumentException("--peer is this node's own --link; give the other node's");
            }
            if (arbiter instanceof ArbiterChoice.None none && none.fenceCommand() == null && hostsIn(peers) < 2) {
                throw new IllegalArgumentException("with --arbiter none, one cut cable would make two primaries; "
                        + "give --fence-command, or a second --peer on another network");
            }
            this.link = link;
            this.peers = List.copyOf(peers);
            this.arbiter = arbiter;
            this.secretFile = secretFile;
        }

        private static long hostsIn(List<InetSocketAddress> peers) {
            return peers.stream()
                    .map(peer -> peer.isUnresolved()
                            ? peer.getHostString()
                            : peer.getAddress().getHostAddress())
                    .distinct()
                    .count();
        }

        public Builder linkTls(boolean linkTls) {
            this.linkTls = linkTls;
            return this;
        }

        @API(status = API.Status.INTERNAL)
        public Builder etcdTls(@Nullable EtcdTls etcdTls) {
            this.etcdTls = etcdTls;
            return this;
        }

        @API(status = API.Status.INTERNAL)
        public Builder arbiterFlag(String arbiterFlag) {
            this.arbiterFlag = arbiterFlag;
            return this;
        }

        public Builder device(@Nullable String device) {
            this.device = device;
            return this;
        }

        public Builder takeoverCommand(@Nullable String takeoverCommand) {
            if (takeoverCommand != null && takeoverCommand.isBlank()) {
                throw new IllegalArgumentException("--takeover-command is empty; give a shell command");
            }
            this.takeoverCommand = takeoverCommand;
            return this;
        }

        public Builder failureTimeout(Duration failureTimeout) {
            if (failureTimeout.compareTo(MIN_FAILURE_TIMEOUT) < 0
                    || failureTimeout.compareTo(MAX_FAILURE_TIMEOUT) > 0) {
                throw new IllegalArgumentException("--failure-timeout must be between 50ms and 5min");
            }
            this.failureTimeout = failureTimeout;
            return this;
        }

        public Builder durability(Durability durability) {
            this.durability = durability;
            return this;
        }

        public PairOptions build() {
            return new PairOptions(this);
        }
    }
}
