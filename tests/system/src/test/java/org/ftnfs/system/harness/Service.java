package org.ftnfs.system.harness;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.client.NfsException;
import org.ftnfs.protocol.client.NfsUrl;

/** The address at which clients find a single server or a pair. */
public record Service(InetSocketAddress address) {
    /** The timeout is short, so that a call lost in a frozen node is soon sent again. */
    private static final Duration CALL_TIMEOUT = Duration.ofSeconds(20);

    public NfsUrl url(String path) {
        return new NfsUrl(address.getAddress().getHostAddress(), path, address.getPort(), address.getPort());
    }

    public NfsClient mount() {
        return mount("/");
    }

    /** A client with a connection of its own. Like a hard mount, it rides out takeovers and restarts. */
    public NfsClient mount(String path) {
        return Wait.forThe("mount of " + url(path))
                .ignoreExceptionsMatching(e -> e instanceof IOException && !(e instanceof NfsException))
                .until(() -> NfsClient.mount(url(path), CALL_TIMEOUT), client -> true)
                .resendingFor(Wait.PATIENCE);
    }
}
