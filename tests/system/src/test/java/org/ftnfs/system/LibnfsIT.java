package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Service;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Privileged
class LibnfsIT {
    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void copiesListsAndPrintsAFile() throws IOException {
        Service service = lab.pair().start().service();
        String text = "a line of a file that is longer than one transfer\n".repeat(70_000);
        NfsClient nfs = lab.closing(service.mount());
        nfs.mkdir(nfs.root(), "shared");
        NfsUrl file = service.url("/shared/copy");
        List<String> asNobody = List.of("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups");

        Command.run("nfs-cp", lab.file("original", text), file).succeeded();
        assertThat(Command.run(asNobody, "nfs-ls", service.url("/shared")).succeeded())
                .containsPattern(text.length() + " +copy");
        assertThat(Command.run("nfs-cat", file).succeeded()).isEqualTo(text);
        Command.run("nfs-cp", file, lab.path("back")).succeeded();
        assertThat(lab.path("back")).hasSameBinaryContentAs(lab.path("original"));
    }

    @ParameterizedTest(name = "through a redirector: {0}")
    @ValueSource(booleans = {false, true})
    void jobsThatRepeatEachOthersXidsRunEachCallOnceAlsoAcrossATakeover(boolean redirected) {
        Path job = lab.path("libnfs-job");
        Command.run("cc", "-O2", "-o", job, Product.tool("libnfs-job.c"), "-lnfs")
                .succeeded();
        Pair pair = lab.pair();
        Service service = redirected ? redirectorOf(pair) : pair.service();
        pair.start();
        lab.closing(service.mount());
        List<String> asPidOne = Command.words("unshare", "--pid", "--fork", "--kill-child", job, service.url("/"));

        for (int i = 0; i < 6; i++) {
            Command.run(asPidOne, 400).succeeded();
        }

        Node primary = pair.primary();
        long before = primary.status().orElseThrow().sequence();
        CompletableFuture<Outcome> interrupted = CompletableFuture.supplyAsync(() -> Command.run(asPidOne, 2000));
        primary.await("progress of the job", status -> status.sequence() > before + 100);
        primary.kill();
        interrupted.join().succeeded();
        for (int i = 0; i < 3; i++) {
            Command.run(asPidOne, 400).succeeded();
        }
    }

    private Service redirectorOf(Pair pair) {
        pair.b().set("--listen", Ports.text(Ports.free()));
        pair.start();
        Service service = new Service(Ports.free());
        List<String> nodes = pair.nodes().stream()
                .map(node -> "--node=" + node.flag("--listen"))
                .toList();
        String listen = Ports.text(service.address());
        lab.daemon(
                        "redirect",
                        Product.command("redirect", "--listen", listen, nodes, "--secret-file", pair.secretFile()))
                .start();
        return service;
    }
}
