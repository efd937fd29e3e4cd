package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Etcd;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.system.harness.Workload;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A pair with a real etcd, or with a witness on a real disk, that is full or has been put back. */
@Privileged
class ArbiterFaultsIT {
    @RegisterExtension
    final Lab lab = new Lab();

    private final Pair pair = lab.pair();
    private final RestoredCopies steps = new RestoredCopies(lab, pair);

    @Test
    void anOldCopyDoesNotReplaceTheNewerWithEtcd() throws IOException {
        startEtcd();

        steps.restoreThePrimaryAndPromoteTheBackup();
    }

    @Test
    void anOldEtcdGivesTheOlderCopyNothing() throws IOException {
        Daemon etcd = startEtcd().daemon();
        Node a = pair.start().primary();
        Node b = pair.other(a);
        steps.stopInOrder(b, a);
        etcd.terminate();
        Path image = steps.copyAside(lab.path("etcd"));
        etcd.start();
        Workload workload = Workload.start(lab, pair.start().service());
        workload.pause();
        steps.stopInOrder(a, b);
        etcd.terminate();

        steps.putBack(image, lab.path("etcd"));
        etcd.start();
        pair.nodes().forEach(Node::start);

        RestoredCopies.awaitRefusal(a, "so it is an old copy", "is older than");
        steps.promote(b, "--accept-data-loss").succeeded();
        pair.primary();
        workload.verify();
    }

    @Test
    void etcdOverItsQuotaCountsAsDown() throws IOException {
        String endpoint = startEtcd().endpoint();
        Node primary = pair.start().primary();

        Path value = lab.file("value", "{\"key\":\"eA==\",\"value\":\"" + "x".repeat(500_000) + "\"}");
        Wait.forThe("end of etcd's quota")
                .until(() -> Command.run(
                                "curl", "-s", "--noproxy", "*", "-d", "@" + value, "http://" + endpoint + "/v3/kv/put")
                        .out()
                        .contains("space exceeded"));

        requireNoRoleToChange(primary, "space exceeded");
    }

    @Test
    void aWitnessWithAFullDiskCountsAsDownUntilItHasRoom() throws IOException {
        Path disk = lab.tmpfs("small", 1);
        pair.witness()
                .setCommand(pair.witness().command().stream()
                        .map(word ->
                                word.equals(lab.path(pair.witness().toString()).toString())
                                        ? disk.resolve("witness").toString()
                                        : word)
                        .toList());
        Node primary = pair.start().primary();

        // A witness that still has the block of its last trial could also write a record into it.
        Command.run("mount", "-o", "remount,size=64k", disk).succeeded();
        Wait.forThe("full disk").until(() -> {
            Files.deleteIfExists(disk.resolve("witness/record.new"));
            Command.run("sh", "-c", "head -c 100000 /dev/zero >> " + disk.resolve("filler"));
            return pair.witness().log().contains("cannot write");
        });

        requireNoRoleToChange(primary, "cannot write");
        Files.delete(disk.resolve("filler"));
        assertThat(pair.switchOver()).isNotEqualTo(primary);
    }

    private void requireNoRoleToChange(Node primary, String cause) throws IOException {
        Workload workload = Workload.start(lab, pair.service());
        ProtectionIT.awaitOnlyReplicated(pair, cause);
        assertThat(ProtectionIT.switchover(pair, primary).err()).contains("the arbiter in reach");

        pair.other(primary).freeze();
        primary.await("the loss of its backup", status -> status.detail().contains("Cannot go on alone"));
        pair.other(primary).thaw();

        workload.awaitProgress();
        workload.verify();
    }

    private Etcd startEtcd() {
        Etcd etcd = Etcd.start(lab);
        pair.set("--arbiter", etcd.url());
        return etcd;
    }
}
