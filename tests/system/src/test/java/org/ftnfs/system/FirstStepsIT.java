package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What an administrator meets in the first minutes. */
@Privileged
class FirstStepsIT {
    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void whatLocalPrintsCanBePastedAndItsLogsHoldNoStackTrace() throws IOException {
        Path data = lab.path("Ann's trial");
        Daemon local =
                lab.daemon("local", Product.command("local", "--data", data, "--listen", Ports.text(Ports.free())));
        local.start();
        local.awaitLog("Ctrl-C");
        List<String> lines = local.log()
                .lines()
                .filter(line -> line.startsWith("    "))
                .map(String::strip)
                .toList();

        assertThat(lines.stream().filter(line -> line.startsWith("http://")))
                .hasSize(2)
                .allSatisfy(page -> assertThat(Command.run("curl", "-sf", "--noproxy", "*", page)
                                .succeeded())
                        .contains("<html"));
        // A mount needs a kernel with an NFS client, and the kill would keep the later commands from working.
        List<String> commands = lines.stream()
                .filter(line -> !line.matches("(http|mkdir|sudo mount|kill).*"))
                .toList();
        assertThat(commands).hasSize(4);
        assertThat(String.join("", commands.stream().map(FirstStepsIT::paste).toList()))
                .contains("role       primary", "role       backup", "is now the primary");
        lines.stream().filter(line -> line.startsWith("kill")).forEach(FirstStepsIT::paste);
        local.awaitLog("has ended");

        assertThat(local.terminate()).isZero();
        try (Stream<Path> files = Files.list(data)) {
            assertThat(files.filter(file -> file.toString().endsWith(".log")))
                    .hasSize(3)
                    .allSatisfy(
                            log -> assertThat(log).content().doesNotContain("\tat ", "ERROR", "io.netty", "Exception"));
        }
    }

    @Test
    void ofTwoNewNodesWithDifferentSecretsTheRightOneStaysUp() {
        Pair pair = lab.pair();
        Node wrong = pair.b().set("--secret-file", lab.file("wrong", "not the secret of this pair"));
        wrong.start();
        wrong.await("wait", status -> status.detail().contains("arbiter"));
        pair.witness().start();

        pair.a().start();
        pair.a().awaitLog("has another secret");
        pair.a().await("wait", status -> status.detail().contains("a new volume needs the other node"));

        assertThat(wrong.terminate()).isZero();
        wrong.start();
        assertThat(wrong.awaitExit()).isOne();
        wrong.set("--secret-file", pair.secretFile()).start();
        pair.primary();
        assertThat(pair.a().log() + wrong.log() + pair.witness().log()).doesNotContain("\tat ", "io.netty");
    }

    private static String paste(String line) {
        return Command.run("sh", "-c", line).succeeded();
    }
}
