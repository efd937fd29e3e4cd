package org.ftnfs.system.exports;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Host names that do not resolve at the start, or move later. They come from a hosts file. */
class LateNamesIT {
    @RegisterExtension
    final Lab lab = new Lab();

    private void useHostsFile(Node node) {
        node.setEnvironment("FTNFS_JAVA_OPTS", "-Djdk.net.hosts.file=" + lab.file("hosts", ""));
    }

    @Test
    void otherClientsAreServedUntilAClientsNameResolves() throws IOException {
        Node node =
                lab.single().set("--exports", lab.file("exports", "/ -rw,insecure 127.0.0.1 laptop.example.test\n"));
        useHostsFile(node);
        node.startServing().service().mount().close();
        Visitor laptop = new Visitor(InetAddress.getAllByName("127.0.0.2")[0], node.service(), node.service());
        assertThat(laptop.mount("/")).isEqualTo("ACCES");
        node.awaitLog("Cannot resolve laptop.example.test");
        assertThat(node.status().orElseThrow().detail()).contains("laptop.example.test");

        lab.file("hosts", "127.0.0.2 laptop.example.test\n");

        Wait.forThe("laptop's mount").until(() -> laptop.mount("/").contains("written"));
        assertThat(node.status().orElseThrow().detail()).doesNotContain("laptop.example.test");
    }

    @Test
    void aNodeWhoseOwnNameIsUnknownEndsSoThatSystemdStartsItAgain() {
        Node node = lab.single().set("--listen", null);
        node.set("--config", lab.file("node.toml", "listen = \"own.example.test:2049\"\n"));
        useHostsFile(node);

        node.start();

        assertThat(node.awaitExit()).isOne();
        assertThat(node.log()).contains("cannot resolve host 'own.example.test'");
    }

    @Test
    void aPairFormsOnceThePeersAndTheWitnessHaveAddresses() {
        Pair pair = lab.pair();
        for (Node node : pair.nodes()) {
            useHostsFile(node);
            node.set("--peer", node.flag("--peer").replace("127.0.0.1", "peer.example.test"));
            node.set("--arbiter", node.flag("--arbiter").replace("127.0.0.1", "witness.example.test"));
            node.start();
        }
        pair.nodes().forEach(node -> node.await("status", status -> true));
        pair.a().awaitLog("Cannot resolve witness.example.test");

        // Nothing listens at the witness's first address.
        lab.file("hosts", "127.0.0.1 peer.example.test\n127.0.0.3 witness.example.test\n");
        pair.nodes().forEach(node -> node.awaitLog("witness.example.test is at 127.0.0.3"));
        lab.file("hosts", "127.0.0.1 peer.example.test\n127.0.0.1 witness.example.test\n");

        assertThat(pair.start().primary().status().orElseThrow().isProtected()).isTrue();
    }
}
