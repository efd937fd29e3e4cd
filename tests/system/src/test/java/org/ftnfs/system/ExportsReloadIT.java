package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ExportsReloadIT {
    private static final String WRITABLE = "/ 127.0.0.1(rw,insecure)\n";
    private static final String DIFFERENT = "exports differ";

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void newRulesApplyToAnExistingMountEvenUnderNohup() throws IOException {
        Node node = lab.single().set("--exports", lab.file("exports", WRITABLE));
        // The test's own names, so that no name server is asked.
        Path hosts = lab.file("hosts", "127.0.0.1 Build7.lab.test\n");
        node.setEnvironment("FTNFS_JAVA_OPTS", "-Djdk.net.hosts.file=" + hosts);
        List<String> command = new ArrayList<>(List.of("nohup"));
        command.addAll(node.command());
        node.setCommand(command);
        NfsClient client = lab.closing(node.startServing().service().mount());
        client.create(client.root(), "first");

        reload(node, "/ 127.0.0.1(rw,insecure)\n/ *(sec=krb4)\n");
        assertThat(node.log()).contains("exports:2: option 'sec=krb4'");
        assertThat(node.status().orElseThrow().detail()).contains("exports file was refused");
        client.create(client.root(), "second");

        reload(node, "/ *(rw,insecure) build?.LAB.test(ro,insecure)\n");
        assertThat(node.status().orElseThrow().detail()).doesNotContain("refused");
        assertThatThrownBy(() -> client.create(client.root(), "third")).hasMessageContaining("ROFS");

        reload(node, "/ *.other.test(rw,insecure)\n/sub *.lab.test(rw,insecure)\n");
        assertThatThrownBy(() -> client.getAttr(client.root())).hasMessageContaining("ACCES");
        NfsClient sub = lab.closing(node.service().mount("/sub"));
        sub.create(sub.root(), "fourth");

        reload(node, WRITABLE);
        assertThatThrownBy(() -> sub.getAttr(sub.root())).hasMessageContaining("STALE");
        assertThat(client.list(client.root())).hasSize(3);
    }

    @Test
    void bothNodesWarnWhileTheirRulesDiffer() throws IOException {
        Pair pair = lab.pair();
        pair.a().set("--exports", lab.file("exports-a", WRITABLE));
        pair.b().set("--exports", lab.file("exports-b", "/ 127.0.0.1(insecure)\n"));
        pair.start();
        awaitWarning(pair, true);
        assertThat(Product.run("status", "--admin", pair.a().flag("--admin")).succeeded())
                .contains(DIFFERENT);

        reload(pair.b(), "# The same, in other words.\n/ -insecure,sync 127.0.0.1(rw)");
        awaitWarning(pair, false);
        reload(pair.a(), WRITABLE + "/more *\n");
        awaitWarning(pair, true);
    }

    private static void awaitWarning(Pair pair, boolean wanted) {
        pair.nodes()
                .forEach(node -> node.await(
                        "warning " + wanted, status -> status.detail().contains(DIFFERENT) == wanted));
    }

    private static void reload(Node node, String rules) throws IOException {
        long before = reloads(node);
        Files.writeString(Path.of(node.flag("--exports")), rules);
        node.signal("HUP");
        Wait.forThe("reload on " + node).until(() -> reloads(node) > before);
    }

    private static long reloads(Node node) {
        return node.log()
                .lines()
                .filter(line -> line.contains("Reloaded the exports") || line.contains("Keeping the old exports"))
                .count();
    }
}
