package org.ftnfs.server.redirect;

import io.netty.channel.EventLoop;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.rpc.RpcClient;

/** Keeps asking one node whether it serves. Leases see to it that at most one node says yes at a time. */
@SuppressWarnings("FutureReturnValueIgnored") // Each outcome is handled in its callback.
final class NodeWatch {
    private static final Duration TIMEOUT = Duration.ofMillis(500);
    private static final int INTERVAL_MS = 25;

    private final EventLoop loop;
    private final InetSocketAddress node;
    private final Runnable onServing;

    NodeWatch(EventLoop loop, InetSocketAddress node, Runnable onServing) {
        this.loop = loop;
        this.node = node;
        this.onServing = onServing;
    }

    void start() {
        RpcClient.connect(loop, node, TIMEOUT).whenComplete((connection, failure) -> {
            if (failure == null) {
                ask(connection);
            } else {
                soon(this::start);
            }
        });
    }

    private void ask(RpcClient connection) {
        Introduction.hello(connection).whenComplete((hello, failure) -> {
            if (failure != null) {
                connection.close();
                soon(this::start);
                return;
            }
            soon(() -> ask(connection));
            if (hello.serving()) {
                onServing.run();
            }
        });
    }

    private void soon(Runnable task) {
        if (!loop.isShuttingDown()) {
            loop.schedule(task, INTERVAL_MS, TimeUnit.MILLISECONDS);
        }
    }
}
