package org.ftnfs.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import org.ftnfs.drill.AdminPorts;
import org.ftnfs.drill.Drill;
import org.ftnfs.drill.Fault;
import org.ftnfs.drill.Fault.Stage;
import org.ftnfs.drill.Plan;
import org.ftnfs.drill.Report;
import org.ftnfs.drill.Sandbox;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.server.admin.AdminAccess;
import org.ftnfs.server.admin.AdminClient;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(footer = "%nWithout a URL it builds a pair of its own, in network namespaces if it runs as root.")
final class DrillCommand implements Callable<Integer> {
    /** A node that takes longer counts as silent. */
    private static final Duration STATUS_PATIENCE = Duration.ofMillis(500);

    private static final int MAX_ROUNDS = 10_000;
    private static final Duration MAX_PATIENCE = Duration.ofHours(24);

    @Spec
    CommandSpec spec = CommandSpec.create();

    @Parameters(
            arity = "0..1",
            paramLabel = "URL",
            description = "An export of a live pair, as nfs://HOST/PATH?version=3|4.1|4.2.")
    @Nullable
    String url;

    @Option(names = "--admin", paramLabel = "HOST:PORT", description = "A live node's admin port; give one or both.")
    List<InetSocketAddress> admins = new ArrayList<>();

    @Option(names = "--secret-file", paramLabel = "FILE", description = "The live pair's secret, for a switchover.")
    @Nullable
    Path secretFile;

    @Mixin
    AdminTlsFlags adminTls = new AdminTlsFlags();

    @Option(
            names = "--fault",
            paramLabel = "NAME",
            split = ",",
            description = "Faults to cause. Default: all on its own pair. A live pair needs switchover or watch.")
    List<String> faults = new ArrayList<>();

    @Option(names = "--repeat", paramLabel = "N", description = "Times to go through the faults. Default: 1.")
    int repeat = 1;

    @Option(
            names = "--load",
            paramLabel = "light|full",
            description = "Paced 4 KiB or unpaced 1 MiB files. Default: light.")
    Plan.Load load = Plan.Load.LIGHT;

    @Option(names = "--client", paramLabel = "COMMAND", description = "A client of yours that prints a line per step.")
    @Nullable
    String client;

    @Option(names = "--patience", paramLabel = "TIME", description = "Longest wait. Default: 1min; 30min when live.")
    @Nullable
    Duration patience;

    @Option(
            names = "--nfs-version",
            paramLabel = "3|4.1|4.2",
            description = "The version of NFS for the drill's own pair. Default: 3.")
    @Nullable
    String nfsVersion;

    @Option(names = "--loopback", description = "Use no namespaces, even as root.")
    boolean loopback;

    @Option(names = "--ipv6", description = "Use IPv6 in the namespaces.")
    boolean ipv6;

    @Option(names = "--json", description = "Print the report as JSON.")
    boolean json;

    @Override
    public Integer call() throws IOException, InterruptedException {
        Stage stage = stage();
        Plan plan = plan(stage);
        if (stage == Stage.NAMESPACES && !Sandbox.isInside()) {
            List<String> again = new ArrayList<>(List.of(plan.launcher().toString(), "drill"));
            again.addAll(spec.commandLine().getParseResult().originalArgs());
            return Sandbox.run(again);
        }
        PrintWriter out = spec.commandLine().getOut();
        PrintWriter events = json ? spec.commandLine().getErr() : out;
        var drill = new Drill(plan, event -> events.println(event.toText()));
        Report report = url != null
                ? onLivePair(drill, plan, url)
                : stage == Stage.LOOPBACK ? drill.onLoopback() : drill.inNamespaces(ipv6);
        out.println(json ? report.toJson() : System.lineSeparator() + report.toText());
        return report.passed() ? ExitStatus.FINE : ExitStatus.FAULT;
    }

    private Stage stage() throws InterruptedException {
        if (url != null) {
            require(!loopback && !ipv6, "--loopback and --ipv6 are for the drill's own pair; drop them or the URL");
            require(nfsVersion == null, "--nfs-version is for the drill's own pair; put version= in the URL instead");
            require(!admins.isEmpty(), "a drill on a live pair needs --admin HOST:PORT of one node or both");
            require(!faults.isEmpty(), "a drill on a live pair needs --fault switchover or --fault watch");
            return Stage.LIVE;
        }
        require(admins.isEmpty() && secretFile == null, "--admin and --secret-file are for a live pair; add its URL");
        boolean namespaces = !loopback && (Sandbox.isInside() || Sandbox.isAvailable());
        require(namespaces || !ipv6, "--ipv6 needs namespaces; run as root and without --loopback");
        return namespaces ? Stage.NAMESPACES : Stage.LOOPBACK;
    }

    private Plan plan(Stage stage) {
        List<Fault> chosen = faults.isEmpty()
                ? Fault.possibleOn(stage)
                : faults.stream().map(label -> fault(label, stage)).toList();
        require(repeat >= 1 && (long) repeat * chosen.size() <= MAX_ROUNDS, "--repeat must give 1 to 10000 rounds");
        Duration wait = patience != null ? patience : Duration.ofMinutes(stage == Stage.LIVE ? 30 : 1);
        require(wait.toSeconds() >= 1 && wait.compareTo(MAX_PATIENCE) <= 0, "--patience must be between 1s and 24h");
        NfsVersion version = nfsVersion == null ? NfsVersion.V3 : NfsVersion.ofLabel(nfsVersion);
        if (version == null) {
            throw new UsageException("--nfs-version must be 3, 4.1 or 4.2, not '" + nfsVersion + "'");
        }
        String launcher = System.getProperty(Main.LAUNCHER_PROPERTY);
        if (launcher == null) {
            throw new UsageException("the drill starts other ftnfs processes; run it through the ftnfs script");
        }
        List<Fault> rounds = Collections.nCopies(repeat, chosen).stream()
                .flatMap(List::stream)
                .toList();
        return new Plan(Path.of(launcher), rounds, load, client, wait, version);
    }

    private static Fault fault(String label, Stage stage) {
        List<String> labels = Fault.possibleOn(stage).stream().map(Fault::label).toList();
        String more = stage == Stage.LOOPBACK ? " (more in namespaces, as root)" : "";
        require(labels.contains(label), "--fault " + label + " is not one of " + String.join(", ", labels) + more);
        return Fault.possibleOn(stage).get(labels.indexOf(label));
    }

    private Report onLivePair(Drill drill, Plan plan, String export) throws IOException, InterruptedException {
        NfsUrl parsed;
        try {
            parsed = NfsUrl.parse(export);
        } catch (IllegalArgumentException e) {
            throw new UsageException(e);
        }
        require(secretFile != null || !plan.faults().contains(Fault.SWITCHOVER), "a switchover needs --secret-file");
        if (secretFile != null) {
            Secret.read(secretFile);
        }
        AdminAccess access = adminTls.access(secretFile);
        for (InetSocketAddress admin : admins) {
            if (!new AdminClient(admin, access).status().isProtected()) {
                throw new IOException("the pair is not protected, so a fault would stop it; see 'ftnfs status'");
            }
        }
        return drill.onLivePair(parsed, admins, secretFile, new AdminPorts() {
            @Override
            public String status(InetSocketAddress admin) throws IOException {
                return new AdminClient(admin, access).statusJson(STATUS_PATIENCE);
            }

            @Override
            public List<String> flags() {
                return adminTls.arguments();
            }
        });
    }

    private static void require(boolean condition, String complaint) {
        if (!condition) {
            throw new UsageException(complaint);
        }
    }
}
