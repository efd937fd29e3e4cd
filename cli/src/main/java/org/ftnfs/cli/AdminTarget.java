package org.ftnfs.cli;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import org.ftnfs.server.admin.AdminClient;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options that pick the node which a command talks to, and get the command admitted. */
final class AdminTarget {
    static final int DEFAULT_PORT = 7201;

    @Option(
            names = "--admin",
            paramLabel = "HOST:PORT",
            description = "The node's admin port. Default: 127.0.0.1:" + DEFAULT_PORT + ".")
    @Nullable
    InetSocketAddress admin;

    @Option(names = ConfigFile.FLAG, paramLabel = "FILE", description = "The node's TOML file, in place of flags.")
    @Nullable
    Path config;

    @Mixin
    SecretOption secret = new SecretOption();

    @Mixin
    AdminTlsFlags tls = new AdminTlsFlags();

    AdminClient client() throws IOException {
        // Falling back to the default here could change the roles of some other volume.
        if (admin == null && config != null) {
            throw new UsageException(config + " has no 'admin' key; add one and restart the node, or give --admin");
        }
        return new AdminClient(
                admin != null ? admin : new InetSocketAddress(InetAddress.getLoopbackAddress(), DEFAULT_PORT),
                tls.access(secret.file));
    }
}
