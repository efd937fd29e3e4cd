package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.Socket;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs.Wcc;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.system.harness.Wire;
import org.ftnfs.system.harness.Workload;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A pair loses a node, or both, under load. */
class FailoverIT {
    private static final int KILLS = Integer.getInteger("failover.kills", 1);

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void aNodeThatCannotOpenTheServicePortDoesNotShowAsPrimary() throws IOException {
        Pair pair = lab.pair().start();
        Node holder = pair.primary();
        Node successor = pair.other(holder);
        holder.freeze();
        NodeStatus blocked = successor.await(
                "complaint about the port", status -> status.detail().contains("the port is in use"));
        assertThat(blocked.role()).isEqualTo(NodeStatus.Role.WAITING);

        holder.kill();
        successor.awaitPrimary();
        new Socket(
                        pair.service().address().getAddress(),
                        pair.service().address().getPort())
                .close();
    }

    @Test
    void killingThePrimaryAndThenTheSurvivorLosesNothing() throws IOException {
        Pair pair = lab.pair().set("--failure-timeout", null).start();
        Workload workload = Workload.start(lab, pair.service());
        for (int round = 1; round <= KILLS; round++) {
            pair.start();
            workload.awaitProgress();
            workload.takeLongestStall();
            pair.killPrimary();
            workload.awaitProgress();
            System.out.println("Stall after kill -9 of the primary: "
                    + workload.takeLongestStall().toMillis() + " ms");
        }
        workload.verify();

        workload.resume();
        Node survivor = pair.a().isAlive() ? pair.a() : pair.b();
        assertThat(survivor.status().orElseThrow().isProtected()).isFalse();
        survivor.cutPower();
        survivor.start();
        workload.awaitProgress();
        System.out.println("Stall while the survivor restarts: "
                + workload.takeLongestStall().toMillis() + " ms");
        workload.verify();
    }

    /** An orderly close would leave a socket in TIME_WAIT, which costs a Linux client 2 s. */
    @Test
    void aKilledServerResetsItsConnections() throws IOException {
        Node server = lab.single().startServing();
        FileHandle root = lab.closing(server.service().mount()).root();
        Wire wire = lab.closing(new Wire(server.service()));
        wire.call(1, new NfsCall.GetAttr(root));
        server.kill();
        assertThat(wire.isReset()).isTrue();
    }

    @Test
    void whatAClientHoldsStaysGoodAtTheNewPrimaryAndAfterItsRestart() throws Exception {
        Pair pair = lab.pair().start();
        NfsClient nfs = lab.closing(pair.service().mount());
        FileHandle root = nfs.root();
        NfsCall.Create exclusive =
                new NfsCall.Create(root, Bytes.of("lock"), CreateMode.EXCLUSIVE, SetAttributes.NONE, 42);
        FileHandle lock = nfs.make(exclusive);
        FileHandle file = nfs.create(root, "file");
        byte[] data = Payload.of(1, 100_000);
        long verifier = nfs.write(file, 0, data, Stability.UNSTABLE).verifier();
        nfs.create(root, "doomed");
        nfs.create(root, "old");
        NfsCall remove = new NfsCall.Remove(root, Bytes.of("doomed"));
        NfsCall rename = new NfsCall.Rename(root, Bytes.of("old"), root, Bytes.of("new"));
        List<NfsResult> replies = List.of(nfs.call(1, remove), nfs.call(2, rename));
        assertThat(replies).allMatch(reply -> reply.status() == NfsStatus.OK);
        List<DirectoryEntry> listing = nfs.list(root);
        Callable<Long> sameAsBefore = () -> {
            assertThat(List.of(nfs.call(1, remove), nfs.call(2, rename)))
                    .as("replies to resent calls")
                    .isEqualTo(replies);
            assertThat(nfs.list(root))
                    .as("handles, ids, cookies and attributes")
                    .isEqualTo(listing);
            assertThat(nfs.make(exclusive)).isEqualTo(lock);
            assertThat(nfs.read(file, 0, data.length)).isEqualTo(data);
            return nfs.commit(file);
        };

        Node survivor = pair.killPrimary();
        assertThat(sameAsBefore.call()).as("the verifier after a takeover").isEqualTo(verifier);
        assertThat(lab.closing(pair.service().mount()).root()).isEqualTo(root);

        survivor.cutPower();
        survivor.startServing();
        assertThat(sameAsBefore.call()).as("the verifier after a recovery").isNotEqualTo(verifier);
        Wcc next = nfs.setAttr(root, SetAttributes.NONE.withMode(0777));
        assertThat(next.after().ctime().toEpochNanos())
                .isGreaterThan(next.before().ctime().toEpochNanos());
    }

    @Test
    void aPowerCutOfBothBringsBackAConsistentVolumeAndSaysSo() throws IOException {
        Pair pair = lab.pair().set("--flush-interval", "200ms").start();
        Workload workload = Workload.start(lab, pair.service());
        workload.pause();
        pair.nodes().forEach(Node::awaitCheckpoint);
        List<Long> checkpointed = workload.acknowledged();
        workload.resume();
        for (int round = 0; round < 5; round++) {
            workload.awaitProgress();
        }
        pair.primary();
        Node.cutPower(pair.nodes());
        workload.abandon();

        pair.start();
        workload.verifyStateSince(checkpointed);
        assertThat(pair.a().log() + pair.b().log()).containsPattern("(?i)(WARN|ERROR) .*checkpoint");
        pair.killPrimary();
        workload.verifyStateSince(checkpointed);
    }

    @Test
    void withDiskDurabilityAPowerCutOfBothLosesNothing() throws IOException {
        Pair pair = lab.pair().set("--durability", "disk").start();
        Workload workload = Workload.start(lab, pair.service());
        Node.cutPower(pair.nodes());
        pair.start();
        workload.awaitProgress();
        workload.verify();
    }

    @Test
    void sigtermOfEitherNodeOrOfBothLosesNothing() throws IOException {
        Pair pair = lab.pair().set("--flush-interval", "1h").start();
        Workload workload = Workload.start(lab, pair.service());
        assertThat(pair.backup().terminate()).isZero();
        workload.awaitProgress();

        Node primary = pair.start().primary();
        workload.takeLongestStall();
        assertThat(primary.terminate()).isZero();
        workload.awaitProgress();
        System.out.println("Stall after SIGTERM of the primary: "
                + workload.takeLongestStall().toMillis() + " ms");

        pair.start();
        workload.awaitProgress();
        pair.nodes().forEach(Node::askToStop);
        assertThat(pair.nodes()).allMatch(node -> node.awaitExit() == 0);
        pair.start();
        workload.awaitProgress();
        workload.verify();
    }

    @Test
    void aNodeThatMissedChangesNeverServesAndRejoinsAsBackup() throws IOException {
        Pair pair = lab.pair().start();
        Workload workload = Workload.start(lab, pair.service());
        Node behind = pair.backup();
        Node ahead = pair.other(behind);
        behind.freeze();
        ahead.await("life alone", status -> !status.isProtected());
        workload.awaitProgress();
        ahead.kill();
        behind.thaw();

        behind.await("role of waiting", status -> status.role() == NodeStatus.Role.WAITING);
        Wait.forThe("node that is behind to keep waiting")
                .during(Duration.ofSeconds(3))
                .until(() -> behind.status().orElseThrow().role() != NodeStatus.Role.PRIMARY);
        assertThat(pair.start().primary()).isEqualTo(ahead);
        workload.awaitProgress();
        pair.killPrimary();
        workload.verify();
    }
}
