package org.ftnfs.cli;

import java.util.concurrent.Callable;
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
        ServerOptions options = flags.options();
        return Foreground.run(() -> {
            Server server = Server.start(options);
            return new Foreground.Service(server::stop, server::awaitExit);
        });
    }
}
