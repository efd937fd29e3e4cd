package org.ftnfs.system.harness;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import org.ftnfs.diskdriver.MemoryLogFile;
import org.ftnfs.server.admin.AdminClient;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.testsupport.Ports;

/** One {@code ftnfs serve} process. */
public final class Node extends Daemon {
    private final Service service;

    Node(String name, Path directory, Service service) {
        super(name, directory.resolve(name + ".log"), Product.command("serve"));
        this.service = service;
        set("--data", directory.resolve(name));
        set("--listen", Ports.text(service.address()));
        set("--admin", Ports.text(Ports.free()));
        if (QuickStart.ENABLED) {
            set("--cache-size", "128M");
        }
    }

    /** Sets a flag for the next start, or removes it if the value is null. */
    public Node set(String flag, Object value) {
        List<String> command = new ArrayList<>(command());
        command.removeIf(word -> word.startsWith(flag + "="));
        if (value != null) {
            command.add(flag + "=" + value);
        }
        setCommand(command);
        return this;
    }

    /** Sets each of these flags, which are written as {@code --flag=value}. */
    void setAll(List<String> flags) {
        for (String flag : flags) {
            String[] nameAndValue = flag.split("=", 2);
            set(nameAndValue[0], nameAndValue[1]);
        }
    }

    /** Gives a flag that may repeat one more value. */
    public void add(String flag, Object value) {
        setCommand(Command.words(command(), flag + "=" + value));
    }

    public String flag(String flag) {
        return command().stream()
                .filter(word -> word.startsWith(flag + "="))
                .map(word -> word.substring(flag.length() + 1))
                .findFirst()
                .orElseThrow();
    }

    /** Lays the files of this directory over /etc, for this node alone. For {@link Privileged} tests. */
    public Node withEtc(Path directory) {
        String mount = "mount -t overlay overlay -o \"lowerdir=$0:/etc\" /etc && exec \"$@\"";
        setCommand(Command.words("unshare", "--mount", "sh", "-c", mount, directory, command()));
        return this;
    }

    public Path data() {
        return Path.of(flag("--data"));
    }

    public Service service() {
        return service;
    }

    /** The result is empty while the admin port does not answer. */
    public Optional<NodeStatus> status() {
        try {
            return Optional.of(new AdminClient(Addresses.parse(flag("--admin"))).status());
        } catch (IOException notUp) {
            return Optional.empty();
        }
    }

    /** Fails at once if the process ends. */
    public NodeStatus await(String description, Predicate<NodeStatus> condition) {
        return Objects.requireNonNull(Wait.forThe(description + " on " + this)
                .until(
                        () -> {
                            requireAlive();
                            return status().orElse(null);
                        },
                        status -> status != null && condition.test(status)));
    }

    public NodeStatus awaitPrimary() {
        return await("role of primary", status -> status.role() == NodeStatus.Role.PRIMARY);
    }

    /** Waits until all that the node held at the call is in a checkpoint. Nothing may write meanwhile. */
    public void awaitCheckpoint() {
        long calledAtNs = System.nanoTime();
        // A node publishes its status at intervals, so an early answer may be older than the last write.
        await("checkpoint", status -> status.unflushedBytes() == 0 && System.nanoTime() - calledAtNs > 500_000_000L);
    }

    /** Kills the nodes together and takes their memory logs, as a power cut does. The host's page cache survives. */
    public static void cutPower(List<Node> nodes) {
        killAll(nodes);
        nodes.forEach(node -> removeMemoryLogs(node.data()));
    }

    public void cutPower() {
        cutPower(List.of(this));
    }

    static void removeMemoryLogs(Path tree) {
        Unchecked.run(() -> MemoryLogFile.removeAllUnder(tree));
    }

    /** Starts a node that can serve without help, and waits until it does. */
    public Node startServing() {
        start();
        awaitPrimary();
        return this;
    }
}
