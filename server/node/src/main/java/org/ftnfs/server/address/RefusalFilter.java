package org.ftnfs.server.address;

import java.io.File;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.Inet4Address;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HexFormat;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * An nftables table that drops the kernel's refusals of connections to the service port. A Linux client waits 3 s after
 * a refusal, but can be hurried after silence. The table outlives a killed server, which is when it is needed.
 */
final class RefusalFilter {
    private static final Duration DEADLINE = Duration.ofSeconds(10);

    private final InetSocketAddress service;
    private final String table;

    RefusalFilter(InetSocketAddress service) {
        this.service = service;
        table = "inet ftnfs_" + HexFormat.of().formatHex(service.getAddress().getAddress()) + "_" + service.getPort();
    }

    void install() throws IOException {
        // Only a refusal is a reset with an acknowledgement and the sequence number 0.
        nft("""
            add table %1$s; flush table %1$s
            add chain %1$s output { type filter hook output priority 0; }
            add rule %1$s output %2$s saddr %3$s tcp sport %4$d tcp flags == rst|ack tcp sequence 0 drop
            """.formatted(
                        table,
                        service.getAddress() instanceof Inet4Address ? "ip" : "ip6",
                        service.getAddress().getHostAddress(),
                        service.getPort()));
    }

    void remove() throws IOException {
        nft("add table " + table + "; delete table " + table);
    }

    static Optional<Path> program() {
        // A service's PATH often lacks the sbin directories.
        String path = System.getenv().getOrDefault("PATH", "/usr/bin") + ":/usr/sbin:/sbin";
        return Stream.of(path.split(File.pathSeparator))
                .map(directory -> Path.of(directory, "nft"))
                .filter(file -> file.isAbsolute() && Files.isExecutable(file))
                .findFirst();
    }

    private static void nft(String script) throws IOException {
        Path program = program().orElseThrow(() -> new IOException("nft is not installed"));
        try {
            Programs.run(new ProcessBuilder(program.toString(), script), DEADLINE);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException("interrupted");
        }
    }
}
