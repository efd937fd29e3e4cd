package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Workload;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The procedures of docs/operate/security.md, on a pair under load. */
class SecurityIT {
    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void theSecretChangesAndTlsIsTurnedOnWhileClientsWork() throws IOException {
        Pair pair = lab.pair().set("--failure-timeout", "5s");
        for (Node node : pair.nodes()) {
            node.set("--secret-file", Files.copy(pair.secretFile(), lab.path(node + ".copy")));
        }
        Path old = Files.copy(pair.secretFile(), lab.path("old"));
        Node first = pair.start().primary();
        Node second = pair.other(first);
        long epoch = first.awaitPrimary().epoch();
        Workload workload = Workload.start(lab, pair.service());

        for (Path file : List.of(secretOf(first), secretOf(second), pair.secretFile())) {
            Files.writeString(Secret.nextOf(file), "the new secret of this pair\n");
        }
        List.of(first, second, pair.witness()).forEach(daemon -> daemon.awaitLog("Now using both secrets"));
        finishChange(first, secretOf(first));
        finishChange(pair.witness(), pair.secretFile());
        assertThat(first.awaitPrimary().epoch()).isEqualTo(epoch);
        assertThat(switchover(first, old).err()).contains("secret");

        // Halfway through both changes, a node with two secrets and TLS joins those with one and none.
        assertThat(second.terminate()).isZero();
        second.setCommand(Command.words(second.command(), "--link-tls"));
        pair.start();
        switchover(first, secretOf(second)).succeeded();
        assertThat(pair.primary()).isEqualTo(second);
        finishChange(second, secretOf(second));

        workload.awaitProgress();
        workload.verify();
    }

    private static Path secretOf(Node node) {
        return Path.of(node.flag("--secret-file"));
    }

    private static void finishChange(Daemon daemon, Path file) throws IOException {
        Files.move(Secret.nextOf(file), file, StandardCopyOption.ATOMIC_MOVE);
        daemon.awaitLog("Now using only the secret");
    }

    private static Outcome switchover(Node node, Path secret) {
        return Product.run("switchover", "--admin", node.flag("--admin"), "--secret-file", secret);
    }
}
