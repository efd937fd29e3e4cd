package org.ftnfs.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.ftnfs.bench.load.Bench;
import org.ftnfs.bench.load.Plan;
import org.ftnfs.bench.load.Workload;
import org.ftnfs.bench.report.Plots;
import org.ftnfs.bench.report.Results;
import org.ftnfs.bench.report.Tables;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.Stability;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command
final class BenchCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec = CommandSpec.create();

    @Parameters(
            arity = "0..1",
            paramLabel = "URL",
            description = "A writable export, as nfs://host/path?nfsport=N&mountport=N&version=3|4.1|4.2.")
    @Nullable
    String url;

    @Option(
            names = "--workloads",
            split = ",",
            paramLabel = "NAME",
            description = "Of mix, postmark, smallfiles, read, write and overwrite. Default: all.")
    List<Workload> workloads = List.of(Workload.values());

    @Option(
            names = "--clients",
            paramLabel = "N",
            description = "Connections, each with one call in flight. Default: 10.")
    int clients = 10;

    @Option(
            names = "--loads",
            split = ",",
            paramLabel = "N",
            description = "Calls a second to offer in the mix. Default: 5 to 150%% of what the server manages.")
    List<Integer> loads = List.of();

    @Option(
            names = "--sizes",
            split = ",",
            paramLabel = "SIZE",
            converter = Converters.Size.class,
            description = "Sizes of read, write and overwrite. Default: 4K,16K,64K,256K,1M.")
    List<Long> sizes = List.of(4L << 10, 16L << 10, 64L << 10, 256L << 10, 1L << 20);

    @Option(names = "--unstable", description = "Let write and overwrite be UNSTABLE, with a COMMIT every 16 MiB.")
    boolean unstable;

    @Option(names = "--duration", paramLabel = "TIME", description = "Length of each run. Default: 3s.")
    Duration duration = Duration.ofSeconds(3);

    @Option(
            names = "--warm-up",
            paramLabel = "TIME",
            description = "Load that is not counted, before each workload. Default: 2s.")
    Duration warmUp = Duration.ofSeconds(2);

    @Option(names = "--keep", description = "Leave the files on the server.")
    boolean keep;

    @Option(
            names = "--name",
            paramLabel = "NAME",
            description = "The server's name in tables and plots. Default: its host.")
    @Nullable
    String name;

    @Option(names = "--json", paramLabel = "FILE", description = "Save the results.")
    @Nullable
    Path json;

    @Option(
            names = "--compare",
            paramLabel = "FILE",
            description = "Show saved results too; repeat it for more. Then the URL may be left out.")
    List<Path> compared = List.of();

    @Option(names = "--plots", paramLabel = "DIR", description = "Draw SVG plots there.")
    @Nullable
    Path plots;

    @Option(names = "--brief", description = "Leave out the table of procedures.")
    boolean brief;

    @Override
    public Integer call() throws IOException {
        if (url == null && (compared.isEmpty() || json != null)) {
            throw new UsageException("bench needs a URL, such as nfs://127.0.0.1/; only --compare works without one");
        }
        List<Results> servers = new ArrayList<>();
        for (Path file : compared) {
            servers.add(Results.read(file));
        }
        // A wrong path should not show only after minutes of measuring.
        if (json != null
                && (Files.isDirectory(json)
                        || !Files.isWritable(json.toAbsolutePath().resolveSibling(".")))) {
            throw new UsageException(
                    "cannot write " + json + "; give --json a file in a directory that this user may write");
        }
        if (plots != null && !Files.isDirectory(plots)) {
            Files.createDirectories(plots);
        }
        if (url != null) {
            servers.add(measure(url));
        }
        spec.commandLine().getOut().print(Tables.of(servers, !brief));
        if (plots != null) {
            Plots.write(servers, plots);
        }
        return ExitStatus.FINE;
    }

    private Results measure(String text) throws IOException {
        NfsUrl server;
        Plan plan;
        String label;
        try {
            server = NfsUrl.parse(text);
            plan = new Plan(
                    workloads,
                    clients,
                    loads,
                    sizes,
                    unstable ? Stability.UNSTABLE : Stability.FILE_SYNC,
                    warmUp,
                    duration,
                    keep);
            label = name != null ? name : server.host();
            Results.checkName(label);
        } catch (IllegalArgumentException e) {
            throw new UsageException(e);
        }
        PrintWriter err = spec.commandLine().getErr();
        Results results =
                Results.of(label, server.toString(), Bench.run(server, plan, run -> err.println(run.summary())));
        if (json != null) {
            results.write(json);
        }
        return results;
    }
}
