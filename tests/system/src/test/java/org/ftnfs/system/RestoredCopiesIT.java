package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.system.RestoredCopies.awaitRefusal;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.system.harness.Workload;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class RestoredCopiesIT {
    @RegisterExtension
    final Lab lab = new Lab();

    private final Pair pair = lab.pair();
    private final RestoredCopies steps = new RestoredCopies(lab, pair);

    @Test
    void anOldCopyDoesNotReplaceTheNewer() throws IOException {
        steps.restoreThePrimaryAndPromoteTheBackup();
    }

    @Test
    void anOldCopyDoesNotReplaceTheNewerWithoutAnArbiter() throws IOException {
        pair.set("--arbiter", "none").set("--fence-command", "true");

        steps.restoreThePrimaryAndPromoteTheBackup();
    }

    @Test
    void aCloneDoesNotServeWithoutAnArbiter() throws IOException {
        pair.set("--arbiter", "none").set("--fence-command", "true");

        steps.cloneThePrimaryAndEmptyTheLoser();
    }

    @Test
    void ofTwoClonesThatCannotReachEachOtherOnlyOneEverServes() throws IOException {
        Node a = pair.start().primary();
        Node b = pair.other(a);
        Workload workload = Workload.start(lab, pair.service());
        workload.pause();
        steps.stopInOrder(b, a);
        steps.putBack(steps.copyAside(a.data()), b.data());
        List<String> peers = List.of(a.flag("--peer"), b.flag("--peer"));

        pair.set("--peer", Ports.text(Ports.free())).nodes().forEach(Node::start);
        Node loser = Wait.forThe("refusal of one clone")
                .until(
                        () -> pair.nodes().stream()
                                .filter(node -> node.status()
                                        .map(status -> String.valueOf(status.refusal()))
                                        .orElse("")
                                        .contains("has this node's id"))
                                .findAny(),
                        found -> found.isPresent())
                .orElseThrow();

        workload.resume();
        workload.pause();
        assertThat(pair.witness().log().lines().filter(line -> line.contains("backup none")))
                .as("the first start, the backup's stop, and one clone")
                .hasSize(3);
        steps.stopInOrder(loser, pair.other(loser));
        Files.move(loser.data(), lab.path("clone"));
        a.set("--peer", peers.get(0));
        b.set("--peer", peers.get(1));
        pair.start();
        workload.verify();
    }

    @Test
    void anOldWitnessGivesTheOlderCopyNothing() throws IOException {
        Node a = pair.start().primary();
        Node b = pair.other(a);
        Path witness = lab.path(pair.witness().toString());
        b.terminate();
        a.await("life alone", status -> status.detail().contains("Serving alone"));
        pair.witness().freeze();
        Path image = steps.copyAside(witness);
        pair.witness().thaw();
        pair.start();
        a.terminate();
        b.awaitPrimary();
        Workload workload = Workload.start(lab, pair.service());
        workload.pause();
        b.terminate();
        pair.witness().terminate();

        steps.putBack(image, witness);
        List.of(pair.witness(), a, b).forEach(daemon -> daemon.start());

        awaitRefusal(a, "so it is an old copy", "is older than");
        awaitRefusal(b, "so it is an old copy", "is newer than");
        steps.promote(b, "--accept-data-loss").succeeded();
        pair.primary();
        workload.verify();
    }
}
