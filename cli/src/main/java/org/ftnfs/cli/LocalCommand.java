package org.ftnfs.cli;

import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.ftnfs.server.config.ConfigFiles;
import org.ftnfs.server.config.StartupException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(footer = "%nIt restarts a process that you kill. Ctrl-C stops all three; the data stays for the next run.")
final class LocalCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec = CommandSpec.create();

    @Option(
            names = "--data",
            paramLabel = "DIR",
            description = "Holds the data and logs of all three. Default: ~/.local/share/ftnfs/local.")
    @Nullable
    Path data;

    @Option(
            names = "--listen",
            paramLabel = "HOST:PORT",
            description = "Address for NFS and MOUNT. Default: 127.0.0.1:2049, or a free port if that is busy.")
    @Nullable
    InetSocketAddress listen;

    @Option(
            names = "--exports",
            paramLabel = "FILE",
            description = "Who may mount: a file in exports(5) syntax, or a directory of *.exports; may be repeated. "
                    + "Default: only this machine, read-write.")
    List<Path> exports = new ArrayList<>();

    @Override
    public Integer call() throws Exception {
        List<String> serveOptions = new ArrayList<>();
        try {
            ConfigFiles.readRules(exports);
        } catch (StartupException e) {
            throw new UsageException(e);
        }
        exports.forEach(source -> serveOptions.add("--exports=" + source));
        try (LocalLayout layout = LocalLayout.open(data != null ? data : defaultDirectory(), listen)) {
            return Foreground.run(() -> {
                LocalPair pair = LocalPair.start(layout, serveOptions, spec.commandLine());
                return new Foreground.Service(pair::stop, pair::awaitExit);
            });
        }
    }

    /** Follows the XDG base directory rules. */
    private static Path defaultDirectory() {
        String dataHome = System.getenv().getOrDefault("XDG_DATA_HOME", "");
        String home = System.getenv().getOrDefault("HOME", System.getProperty("user.home"));
        Path base = dataHome.startsWith("/") ? Path.of(dataHome) : Path.of(home, ".local", "share");
        return base.resolve("ftnfs").resolve("local");
    }
}
