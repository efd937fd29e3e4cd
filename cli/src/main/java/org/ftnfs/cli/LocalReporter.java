package org.ftnfs.cli;

import java.io.PrintWriter;
import java.net.InetAddress;
import java.time.Duration;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.HashMap;
import java.util.Map;
import java.util.function.BooleanSupplier;
import org.ftnfs.drill.lab.ManagedProcess;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.discovery.PortmapAccess;
import org.jspecify.annotations.Nullable;

/** Prints the output of {@code ftnfs local}: how to use the pair once it is up, then each change of roles. */
final class LocalReporter {
    /** A node that waits this long needs the operator, and says why. */
    private static final Duration PATIENCE = Duration.ofSeconds(10);

    private final LocalLayout layout;
    private final PrintWriter out;
    private final Map<String, String> lastReported = new HashMap<>();
    private boolean ready;

    LocalReporter(LocalLayout layout, PrintWriter out) {
        this.layout = layout;
        this.out = out;
    }

    void starting() {
        out.println("Starting two nodes and a witness. Their data and logs are in " + layout.directory());
    }

    void observe(ManagedProcess node, @Nullable NodeStatus status, BooleanSupplier servesNfs4) {
        if (status == null) {
            return;
        }
        if (status.role() == NodeStatus.Role.PRIMARY && status.isProtected() && !ready) {
            ready = true;
            printInstructions(node, servesNfs4.getAsBoolean());
        }
        if (!ready && node.age().compareTo(PATIENCE) < 0) {
            return;
        }
        String state = node.name() + " (pid " + node.pid() + ") is " + describe(status);
        if (!state.equals(lastReported.put(node.name(), state))) {
            event(state);
        }
    }

    private static String describe(NodeStatus status) {
        return switch (status.role()) {
            case PRIMARY ->
                status.isProtected()
                        ? "primary; the pair can lose either node"
                        : status.isReplicated() ? "primary, but not protected" : "primary, and alone";
            case BACKUP -> "backup";
            case JOINING -> "catching up";
            case WAITING -> "waiting: " + status.detail();
        };
    }

    private void printInstructions(ManagedProcess primary, boolean servesNfs4) {
        InetAddress address = layout.listen().getAddress();
        String host = address.isAnyLocalAddress() ? "127.0.0.1" : address.getHostAddress();
        host = host.contains(":") ? "[" + host + "]" : host;
        int port = layout.listen().getPort();
        out.printf(
                """

                The pair is serving at %1$s:%2$d.

                Mount it:
                    mkdir -p /tmp/ftnfs
                    sudo mount %6$s%9$s /tmp/ftnfs
                Or, without root, use libnfs:
                    nfs-ls 'nfs://%1$s/?nfsport=%2$d&mountport=%2$d'

                Try a failover by killing the primary while you use the files. It is restarted for you:
                    kill -9 %3$d

                Watch it in a browser, on either node's page:
                    http://%4$s/
                    http://%5$s/
                Or ask the nodes how they are, and have them swap roles:
                    %7$s status --admin %4$s
                    %7$s status --admin %5$s
                    %7$s switchover --admin %4$s --secret-file %8$s

                Ctrl-C stops everything and keeps the data. Unmount first.

                """,
                host,
                port,
                primary.pid(),
                Addresses.format(layout.admin(0)),
                Addresses.format(layout.admin(1)),
                servesNfs4 ? PortmapAccess.optionsForNfs4(port) : PortmapAccess.optionsForNfs3(port),
                ShellWords.launcher(
                        System.getProperty(Main.LAUNCHER_PROPERTY),
                        System.getenv().getOrDefault("PATH", "")),
                ShellWords.quote(layout.pair().secretFile().toString()),
                ShellWords.quote(host + ":/"));
    }

    void ended(ManagedProcess child, boolean failed, Duration restartDelay) {
        String how = failed ? " failed (see " + child.log() + ")" : " has ended";
        event(child.name() + how + "; restarting it in " + restartDelay.toSeconds() + " s");
    }

    void restarted(ManagedProcess child) {
        event(child.name() + " restarted with pid " + child.pid());
    }

    void stopped() {
        out.println("Stopped. The data stays in " + layout.directory());
    }

    private void event(String text) {
        out.println(LocalTime.now(ZoneId.systemDefault()).format(DateTimeFormatter.ofPattern("HH:mm:ss  ")) + text);
    }
}
