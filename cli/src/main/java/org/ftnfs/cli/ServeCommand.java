package org.ftnfs.cli;

import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import org.ftnfs.server.Server;
import org.ftnfs.server.config.ServerOptions;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command
final class ServeCommand implements Callable<Integer> {
    @Mixin
    ServeFlags flags = new ServeFlags();

    @Override
    public Integer call() throws Exception {
        // A signal during the start must neither end the process nor be lost.
        CompletableFuture<Server> started = new CompletableFuture<>();
        SighupHandler.handleWith(() -> started.join().reloadExportsFrom(flags.exports));
        ServerOptions options = flags.options();
        return Foreground.run(() -> {
            Server server = Server.start(options);
            started.complete(server);
            return new Foreground.Service(server::stop, server::awaitExit);
        });
    }
}
