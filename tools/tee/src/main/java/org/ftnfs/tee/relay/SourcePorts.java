package org.ftnfs.tee.relay;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import java.net.InetSocketAddress;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.ftnfs.protocol.rpc.ReservedPort;

/**
 * Chooses the port from which a client's calls reach the reference. A client reconnects from its old port because
 * reply caches go by the port too, so the relay must do likewise, or the reference would run a resent change twice.
 */
final class SourcePorts {
    private static final int REMEMBERED_CALLERS = 1 << 14;

    private record Caller(InetSocketAddress client, Service service) {}

    private final Map<Caller, Integer> lastPorts = new LinkedHashMap<>(16, 0.75f, true);

    /** Runs, and completes, on the relay's thread. */
    CompletableFuture<Channel> connect(
            Bootstrap bootstrap, InetSocketAddress server, InetSocketAddress client, Service service) {
        Caller caller = new Caller(client, service);
        // The relay must not lend a privileged port to a client that has none.
        boolean reserved = client.getPort() < ReservedPort.LIMIT;
        Integer last = lastPorts.get(caller);
        CompletableFuture<Channel> connecting = last == null
                ? ReservedPort.connectToKeep(bootstrap, server, reserved)
                : ReservedPort.reconnect(bootstrap, server, last, reserved);
        return connecting.thenApply(channel -> {
            if (channel.localAddress() instanceof InetSocketAddress local
                    && reserved == (local.getPort() < ReservedPort.LIMIT)) {
                remember(caller, local.getPort());
            }
            return channel;
        });
    }

    private void remember(Caller caller, int port) {
        lastPorts.put(caller, port);
        if (lastPorts.size() > REMEMBERED_CALLERS) {
            lastPorts.remove(lastPorts.keySet().iterator().next());
        }
    }
}
