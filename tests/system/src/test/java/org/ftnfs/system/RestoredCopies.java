package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Workload;

/** An administrator's mistakes with a pair's directories, and the ways out, for any kind of arbiter. */
record RestoredCopies(Lab lab, Pair pair) {
    /** The node that stopped last is put back to before the last writes. */
    void restoreThePrimaryAndPromoteTheBackup() throws IOException {
        Node a = pair.start().primary();
        Node b = pair.other(a);
        stopInOrder(b, a);
        Path image = copyAside(a.data());
        Workload workload = Workload.start(lab, pair.start().service());
        workload.pause();
        stopInOrder(b, a);

        putBack(image, a.data());
        b.start();
        b.await("its start", status -> status.sequence() > 0);
        a.start();

        awaitRefusal(a, "is an old copy or a clone", "is older than the other node's");
        awaitRefusal(b, "is newer than the other node's");
        Outcome preview = promote(b);
        assertThat(preview.status()).isEqualTo(2);
        assertThat(preview.out()).contains("The volume goes on from this copy", "is overwritten with this one");
        assertThat(promote(a, "--accept-data-loss").err()).contains("promote that one");
        assertThat(promote(b, "--accept-data-loss").succeeded()).contains("now primary", "is overwritten");
        pair.primary();
        workload.verify();
    }

    /** Whichever is second sees that, refuses to start or to lead, and is emptied. */
    void cloneThePrimaryAndEmptyTheLoser() throws IOException {
        Node a = pair.start().primary();
        Node b = pair.other(a);
        Workload workload = Workload.start(lab, pair.service());
        workload.pause();
        stopInOrder(b, a);
        putBack(copyAside(a.data()), b.data());

        a.startServing();
        b.start();

        assertThat(b.awaitExit()).isEqualTo(1);
        assertThat(b.log()).contains("has this node's id");
        workload.resume();
        Files.move(b.data(), lab.path("clone"));
        pair.start();
        workload.verify();
    }

    void stopInOrder(Node first, Node second) {
        assertThat(first.terminate()).isZero();
        second.await("life alone", status -> status.detail().contains("Serving alone"));
        assertThat(second.terminate()).isZero();
    }

    Path copyAside(Path directory) {
        Path image = lab.path(directory.getFileName() + ".image");
        Command.run("cp", "-a", directory, image).succeeded();
        return image;
    }

    void putBack(Path image, Path directory) throws IOException {
        Files.move(directory, lab.path(directory.getFileName() + ".replaced"));
        Files.move(image, directory);
    }

    Outcome promote(Node node, Object... flags) {
        return Product.run(
                "promote", "--admin", node.flag("--admin"), "--secret-file", pair.secretFile(), List.of(flags));
    }

    static void awaitRefusal(Node node, String... words) {
        NodeStatus status = node.await(
                "a refusal",
                each -> each.refusal() != null && Arrays.stream(words).allMatch(each.refusal()::contains));
        assertThat(status.role()).isEqualTo(NodeStatus.Role.WAITING);
    }
}
