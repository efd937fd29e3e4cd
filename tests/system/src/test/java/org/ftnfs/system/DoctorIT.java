package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.util.List;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Product;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class DoctorIT {
    @RegisterExtension
    final Lab lab = new Lab();

    private static Outcome examine(Node node) {
        List<String> command = node.command();
        Outcome outcome = Product.run("doctor", command.subList(2, command.size()));
        assertThat(outcome.err()).isEmpty();
        return outcome;
    }

    @Test
    void findsEveryFaultInOneRunAndGivesEachARemedy() throws IOException {
        Node node = lab.pair().a().set("--cache-size", "1T").set("--interface", "missing0");
        Files.writeString(Files.createDirectory(node.data()).resolve("holiday.jpg"), "not a volume");
        InetSocketAddress busy = Ports.free();
        lab.closing(new ServerSocket(busy.getPort(), 1, busy.getAddress()));
        Outcome outcome = examine(node.set("--admin", Ports.text(busy)));

        assertThat(outcome.status()).isEqualTo(1);
        assertThat(outcome.out())
                .containsPattern("FAULT +data .*empty directory")
                .containsPattern("FAULT +admin .*in use")
                .containsPattern("FAULT +interface ")
                .containsPattern("WARNING +memory .*--cache-size")
                .containsPattern("WARNING +peer +cannot reach [0-9.:]+ Connection refused; ")
                .containsPattern("WARNING +arbiter ")
                .contains("3 faults");
        assertThat(outcome.out().lines().filter(line -> line.matches("(FAULT|WARNING).*")))
                .allMatch(line -> line.contains("; "));
    }

    @Test
    void passesASoundNodeWithoutTouchingItAndTellsAWrongSecret() {
        Pair pair = lab.pair();
        pair.witness().start();
        assertThat(examine(pair.a()).succeeded()).containsPattern("ok +listen");
        assertThat(pair.a().data()).doesNotExist();

        Node primary = pair.start().primary();
        long epoch = primary.awaitPrimary().epoch();
        assertThat(examine(primary).succeeded())
                .containsPattern("ok +peer")
                .containsPattern("ok +arbiter")
                .contains("a node is running");
        Outcome wrong = examine(primary.set("--secret-file", lab.file("wrong", "not the secret of this pair")));
        assertThat(wrong.out()).containsPattern("FAULT +peer .*secret").containsPattern("FAULT +arbiter .*secret");
        assertThat(primary.awaitPrimary().epoch()).isEqualTo(epoch);
    }
}
