package org.ftnfs.bench.load;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.ftnfs.bench.report.Run;
import org.ftnfs.protocol.client.MountClient;
import org.ftnfs.protocol.client.Nfs4Mount;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;

/** Runs a plan against one export, in directories of its own. */
public final class Bench {
    private static final Duration PORTMAP_TIMEOUT = Duration.ofSeconds(10);

    /**
     * These are percentages of the rate measured flat out. They go beyond 100, because the server may still have been
     * warming up during that run.
     */
    private static final int[] LOAD_PERCENTS = {5, 15, 30, 45, 60, 75, 90, 105, 125, 150};

    /** A server is saturated when more than this share of the offered calls are still queued at the end. */
    private static final double SATURATED_SHARE = 0.05;

    private final Plan plan;
    private final ClientPool pool;
    private final FileHandle root;
    private final Consumer<Run> onRun;
    private final String prefix = "ftnfs-bench-"
            + HexFormat.of().toHexDigits(ThreadLocalRandom.current().nextInt());
    private final List<Run> runs = new ArrayList<>();
    private int scenarios;

    private Bench(Plan plan, ClientPool pool, FileHandle root, Consumer<Run> onRun) {
        this.plan = plan;
        this.pool = pool;
        this.root = root;
        this.onRun = onRun;
    }

    /** Calls as the user of this process. {@code onRun} is told of each run as it ends. */
    public static List<Run> run(NfsUrl url, Plan plan, Consumer<Run> onRun) throws IOException {
        InetSocketAddress nfs = Nfs4Mount.addressOf(url);
        InetSocketAddress mountd = nfs;
        if (url.version() == NfsVersion.V3) {
            NfsUrl ports = MountClient.resolvePorts(url, PORTMAP_TIMEOUT);
            nfs = new InetSocketAddress(nfs.getAddress(), ports.nfsPort());
            mountd = new InetSocketAddress(nfs.getAddress(), ports.mountPort());
        }
        Path self = Path.of("/proc/self");
        Credentials user = Credentials.sys(
                (Integer) Files.getAttribute(self, "unix:uid"), (Integer) Files.getAttribute(self, "unix:gid"));
        FileHandle root = mount(mountd, user, url);
        try (ClientPool pool = ClientPool.connect(nfs, url.version(), user, plan.clients())) {
            List<Run> runs = new Bench(plan, pool, root, onRun).runAll();
            pool.run((index, client) -> client.unmount());
            return runs;
        }
    }

    private static FileHandle mount(InetSocketAddress server, Credentials user, NfsUrl url) throws IOException {
        AtomicReference<FileHandle> root = new AtomicReference<>();
        try (ClientPool one = ClientPool.connect(server, url.version(), user, 1)) {
            one.run((index, client) -> {
                root.set(client.mount(url.path()));
                client.unmount();
            });
        }
        return Objects.requireNonNull(root.get());
    }

    private List<Run> runAll() throws IOException {
        pool.run((index, client) -> client.learnLimits(root));
        for (Workload workload : plan.workloads()) {
            Duration warmUp = plan.warmUp();
            for (long bytes : workload.hasSizes() ? plan.sizes() : List.of(0L)) {
                try {
                    measure(workload, (int) bytes, warmUp);
                } catch (IOException e) {
                    throw new IOException(
                            workload.label() + ": " + e.getMessage() + "; remove any " + prefix + "-* from the export",
                            e);
                }
                warmUp = Duration.ZERO;
            }
        }
        return runs;
    }

    private void measure(Workload workload, int bytes, Duration warmUp) throws IOException {
        scenarios++;
        Workload.Operation[] operations = new Workload.Operation[plan.clients()];
        pool.run((index, client) ->
                operations[index] = workload.prepare(client, client.mkdir(root, directoryOf(index)), plan, bytes));
        Scenario scenario = new Scenario(workload, bytes, List.of(operations));
        long warmAt = System.nanoTime() + warmUp.toNanos();
        pool.run((index, client) -> Pace.flatOut(client, operations[index], warmAt));
        Run flatOut = timed(scenario, 0);
        if (workload == Workload.MIX) {
            // One stall near the end of a run looks like saturation, so it takes two such runs to end the series.
            int saturatedInARow = 0;
            for (int load : loads(flatOut.opsPerS())) {
                saturatedInARow = timed(scenario, load).saturated() ? saturatedInARow + 1 : 0;
                if (saturatedInARow == 2) {
                    break;
                }
            }
        }
        pool.run((index, client) -> client.closeAll());
        if (!plan.keepsFiles()) {
            pool.run((index, client) -> client.removeTree(root, directoryOf(index)));
        }
    }

    private record Scenario(Workload workload, int bytes, List<Workload.Operation> operations) {}

    private List<Integer> loads(double capacity) {
        return plan.loads().isEmpty()
                ? Arrays.stream(LOAD_PERCENTS)
                        .mapToObj(percent -> twoDigits(capacity * percent / 100))
                        .distinct()
                        .toList()
                : plan.loads().stream().sorted().distinct().toList();
    }

    private static int twoDigits(double value) {
        double unit = Math.pow(10, Math.max(0, Math.floor(Math.log10(value)) - 1));
        return (int) Math.max(1, Math.rint(value / unit) * unit);
    }

    /** Measures one run. A load of 0 means as many calls as the server takes. */
    private Run timed(Scenario scenario, int load) throws IOException {
        long start = System.nanoTime();
        long end = start + plan.duration().toNanos();
        long[] endedAt = new long[plan.clients()];
        Tally tally = pool.run((index, client) -> {
            if (load == 0) {
                Pace.flatOut(client, scenario.operations.get(index), end);
            } else {
                Pace.offered(client, scenario.operations.get(index), (double) load / plan.clients(), start, end);
            }
            endedAt[index] = System.nanoTime() - start;
        });
        double seconds = Arrays.stream(endedAt).max().orElseThrow() / 1e9;
        boolean chosen = scenario.workload == Workload.WRITE || scenario.workload == Workload.OVERWRITE;
        Run run = new Run(
                scenario.workload.label(),
                plan.clients(),
                scenario.bytes,
                (chosen ? plan.stability() : Stability.FILE_SYNC).name().toLowerCase(Locale.ROOT),
                load,
                Math.rint(seconds * 1000) / 1000,
                Math.rint(tally.operations / seconds * 10) / 10,
                Math.rint(tally.bytes / seconds / (1 << 20) * 100) / 100,
                tally.overdue > SATURATED_SHARE * (tally.operations + tally.overdue),
                tally.latency(),
                tally.procedures());
        runs.add(run);
        onRun.accept(run);
        return run;
    }

    private Bytes directoryOf(int client) {
        return Bytes.of(prefix + "-" + scenarios + "-" + client);
    }
}
