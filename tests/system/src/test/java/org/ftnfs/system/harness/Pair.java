package org.ftnfs.system.harness;

import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import org.ftnfs.drill.lab.PairLayout;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.admin.NodeStatus.Role;
import org.ftnfs.testsupport.Ports;

/** Two nodes and their witness. */
public record Pair(Node a, Node b, Daemon witness, Path secretFile) {
    /** This is above the default, so that a loaded machine seldom causes a failover that the test did not ask for. */
    private static final String FAILURE_TIMEOUT = "1500ms";

    static Pair of(Node a, Node b, Lab lab) {
        Path secretFile = lab.file(a + ".secret", "the secret of " + a + " and " + b + "\n");
        var layout = new PairLayout(
                lab.path(""),
                secretFile,
                a.flag("--listen"),
                List.of(placeOf(a), placeOf(b)),
                new PairLayout.Witness("witness-of-" + a, Ports.text(Ports.free())));
        a.setAll(layout.pairFlags(0));
        b.setAll(layout.pairFlags(1));
        Daemon witness = lab.daemon(layout.witness().name(), Product.command(layout.witnessArguments()));
        return new Pair(a, b, witness, secretFile).set("--failure-timeout", FAILURE_TIMEOUT);
    }

    private static PairLayout.Node placeOf(Node node) {
        return new PairLayout.Node(node.toString(), Ports.text(Ports.free()), node.flag("--admin"));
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
