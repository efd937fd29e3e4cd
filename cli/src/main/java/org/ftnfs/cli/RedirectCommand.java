package org.ftnfs.cli;

import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.server.redirect.Redirector;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command
final class RedirectCommand implements Callable<Integer> {
    @Option(names = "--listen", paramLabel = "HOST:PORT", description = "The address that clients mount. Required.")
    @Nullable
    InetSocketAddress listen;

    @Option(names = "--node", paramLabel = "HOST:PORT", description = "A node's --listen. Required twice.")
    List<InetSocketAddress> nodes = new ArrayList<>();

    @Mixin
    SecretOption secret = new SecretOption();

    @Override
    public Integer call() throws Exception {
        InetSocketAddress address = listen;
        if (address == null || nodes.size() != 2 || Set.copyOf(nodes).size() != 2 || nodes.contains(address)) {
            throw new UsageException("redirect needs --listen HOST:PORT and two --node HOST:PORT, all different");
        }
        Secret key = secret.read();
        return Foreground.runWatching(key, () -> {
            Redirector redirector = Redirector.start(address, nodes, key);
            return new Foreground.Service(redirector, () -> {
                redirector.awaitStop();
                return ExitStatus.FINE;
            });
        });
    }
}
