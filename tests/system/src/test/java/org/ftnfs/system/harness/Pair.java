package org.ftnfs.system.harness;

import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.admin.NodeStatus.Role;
import org.ftnfs.testsupport.Ports;

/** Two nodes and their witness. */
public record Pair(Node a, Node b, Daemon witness, Path secretFile) {
    /** Above the default, so that a loaded machine seldom causes a failover that the test did not ask for. */
    private static final String FAILURE_TIMEOUT = "1500ms";

    static Pair of(Node a, Node b, Lab lab) {
        Path secretFile = lab.file(a + ".secret", "the secret of " + a + " and " + b + "\n");
        String arbiter = Ports.text(Ports.free());
        String name = "witness-of-" + a;
        Daemon witness = lab.daemon(
                name,
                Product.command("witness", "--data", lab.path(name), "--listen", arbiter, "--secret-file", secretFile));
        InetSocketAddress linkA = Ports.free();
        InetSocketAddress linkB = Ports.free();
        a.set("--link", Ports.text(linkA)).set("--peer", Ports.text(linkB));
        b.set("--link", Ports.text(linkB)).set("--peer", Ports.text(linkA));
        return new Pair(a, b, witness, secretFile)
                .set("--arbiter", arbiter)
                .set("--secret-file", secretFile)
                .set("--failure-timeout", FAILURE_TIMEOUT);
    }

    /** Sets a flag of both nodes for their next start, or removes it if the value is null. */
    public Pair set(String flag, Object value) {
        nodes().forEach(node -> node.set(flag, value));
        return this;
    }

    /** Starts whichever of the three is not running, and waits until the pair is protected. */
    public Pair start() {
        for (Daemon daemon : List.of(witness, a, b)) {
            if (!daemon.isAlive()) {
                daemon.start();
            }
        }
        primary();
        return this;
    }

    public List<Node> nodes() {
        return List.of(a, b);
    }

    public Service service() {
        return a.service();
    }

    public Node other(Node node) {
        return node.equals(a) ? b : a;
    }

    /** Waits until both nodes agree that the pair is protected. */
    public Node primary() {
        return Wait.forThe("protection of " + a + " and " + b).until(this::protectedPrimary, Objects::nonNull);
    }

    /** Waits until both nodes agree that the pair is protected. */
    public Node backup() {
        return other(primary());
    }

    /** Kills the primary of the protected pair, and gives the survivor once that is primary. */
    public Node killPrimary() {
        Node victim = primary();
        victim.kill();
        other(victim).awaitPrimary();
        return other(victim);
    }

    /** Gives the new primary once the pair is protected again. */
    public Node switchOver() {
        Product.run("switchover", "--admin", primary().flag("--admin"), "--secret-file", secretFile)
                .succeeded();
        return primary();
    }

    private Node protectedPrimary() {
        nodes().forEach(Node::requireAlive);
        NodeStatus ofA = a.status().orElse(null);
        NodeStatus ofB = b.status().orElse(null);
        if (ofA == null || ofB == null) {
            return null;
        }
        return leads(ofA, ofB) ? a : leads(ofB, ofA) ? b : null;
    }

    private static boolean leads(NodeStatus primary, NodeStatus backup) {
        return primary.role() == Role.PRIMARY && primary.isProtected() && backup.role() == Role.BACKUP;
    }
}
