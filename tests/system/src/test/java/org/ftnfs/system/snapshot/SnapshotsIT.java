package org.ftnfs.system.snapshot;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.snapshot.SnapshotReports;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LongRunning;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class SnapshotsIT {
    private static final int MIB = 1 << 20;
    private static final int LIMIT = 4096;

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void theCommandsWorkAgainstTheBackup() throws IOException {
        Pair pair = lab.pair().start();
        Operator operator = new Operator(pair.backup(), pair.secretFile());
        NfsClient nfs = lab.closing(pair.service().mount());
        FileHandle home = nfs.mkdir(nfs.root(), "home");
        nfs.write(nfs.create(home, "report"), 0, Payload.of(1, MIB));
        // A name that reads as a number stays text.
        assertThat(operator.run("snapshot", "create", "007").succeeded()).isEqualTo("Took the snapshot 007.\n");
        nfs.remove(home, "report");
        nfs.create(home, "new");
        operator.create("1e3");

        assertThat(operator.run("snapshot", "list").succeeded())
                .containsPattern("007 +20\\S+Z +1\\.0 MiB +operator\n1e3 ");
        assertThat(operator.run("snapshot", "diff", "007", "1e3").succeeded().lines())
                .containsExactlyInAnyOrder("M /home/", "- /home/report", "+ /home/new");
        assertRefused(operator.run("snapshot", "restore", "007", "/home"), 2, "add --yes");
        assertRefused(operator.run("snapshot", "delete", "7"), 1, "no snapshot named 7");
        assertRefused(
                Product.run(
                        "snapshot", "delete", "007", "--admin", operator.node().flag("--admin")),
                1,
                "secret");

        SnapshotReports.Restoring restored = Json.parse(
                operator.run("snapshot", "restore", "007", "/home/report", "--yes", "--json")
                        .succeeded(),
                SnapshotReports.Restoring.class);
        assertThat(nfs.readAll(nfs.lookup(home, "report"))).isEqualTo(Payload.of(1, MIB));
        assertThat(namesIn(nfs, home)).containsExactlyInAnyOrder("report", "new");
        assertThat(namesIn(nfs, at(nfs, "home/.snapshot/" + restored.saved()))).containsExactly("new");

        operator.run("snapshot", "delete", "007").succeeded();
        assertThat(operator.names()).containsExactly("1e3", restored.saved());
        assertThat(Product.run("status", "--admin", operator.node().flag("--admin"))
                        .succeeded())
                .containsPattern("snapshots +2 holding");
        assertThat(operator.metrics()).contains("ftnfs_snapshots{volume=\"default\"} 2");
    }

    @Test
    void theScheduleIsThePrimarysAndBothNodesWarnIfTheyDiffer() throws IOException {
        Pair pair = lab.pair().set("--snapshots", "monthly=2").start();
        Node backup = pair.backup();
        Operator operator = new Operator(backup, pair.secretFile());
        Wait.forThe("first snapshot").until(() -> !operator.names().isEmpty());
        String first = operator.names().get(0);

        backup.terminate();
        backup.set("--snapshots", "weekly=1,monthly=2");
        pair.start();
        pair.nodes()
                .forEach(node -> node.await("warning", status -> status.detail().contains("--snapshots")));
        assertThat(operator.names()).allMatch(name -> name.startsWith("monthly-"));

        pair.killPrimary();
        Wait.forThe("weekly snapshot")
                .until(() -> operator.names().stream().anyMatch(name -> name.startsWith("weekly-")));
        assertThat(operator.names()).startsWith(first).doesNotContain(first + ".2");
    }

    @Test
    void deletingASnapshotFreesAFullVolume() throws IOException {
        Pair pair = lab.pair().set("--size", "16M").start();
        Operator operator = new Operator(pair.primary(), pair.secretFile());
        NfsClient nfs = lab.closing(pair.service().mount());
        nfs.write(nfs.create(nfs.root(), "old"), 0, Payload.of(1, 12 * MIB));
        operator.create("s");
        nfs.remove(nfs.root(), "old");
        FileHandle file = nfs.create(nfs.root(), "new");
        assertThatThrownBy(() -> nfs.write(file, 0, Payload.of(2, 12 * MIB))).hasMessageContaining("NOSPC");

        operator.delete("s");
        Wait.forThe("return of the space").until(() -> nfs.fsStat().availableBytes() > 10 * MIB);
        nfs.write(file, 0, Payload.of(2, 12 * MIB));
        assertThat(nfs.readAll(file)).isEqualTo(Payload.of(2, 12 * MIB));
    }

    @Test
    @LongRunning
    void theMostSnapshotsOutliveATakeoverAndAreAllFreed() throws IOException {
        Pair pair = lab.pair().start();
        Operator first = new Operator(pair.primary(), pair.secretFile());
        NfsClient nfs = lab.closing(pair.service().mount());
        FileHandle file = nfs.create(nfs.root(), "file");
        List<String> names =
                IntStream.range(0, LIMIT).mapToObj("%04d"::formatted).toList();
        for (String name : names) {
            nfs.write(file, 0, name.getBytes(UTF_8));
            first.create(name);
        }
        assertThatThrownBy(() -> first.create("more")).hasMessageContaining("at most 4096 snapshots");

        Node survivor = pair.killPrimary();
        Operator second = new Operator(survivor, pair.secretFile());
        assertThat(second.names()).isEqualTo(names);
        List<DirectoryEntry> entries = nfs.list(at(nfs, ".snapshot"));
        assertThat(entries).map(entry -> entry.name().toString()).isEqualTo(names);
        for (DirectoryEntry entry : entries) {
            assertThat(nfs.read(nfs.lookup(entry.handle(), "file"), 0, 9))
                    .isEqualTo(entry.name().toByteArray());
        }

        Operator last = new Operator(pair.start().primary(), pair.secretFile());
        for (String name : names) {
            last.delete(name);
        }
        Wait.forThe("freeing").until(() -> !last.list().freeing());
        assertThat(nfs.readAll(file)).asString(UTF_8).isEqualTo("4095");
        assertThatThrownBy(() -> nfs.getAttr(entries.get(0).handle())).hasMessageContaining("STALE");
        survivor.terminate();
        Product.run("fsck", "--data", survivor.data()).succeeded();
    }

    private static void assertRefused(Outcome outcome, int status, String words) {
        assertThat(outcome.status()).isEqualTo(status);
        assertThat(outcome.err()).hasLineCount(1).contains(words);
    }

    private static FileHandle at(NfsClient nfs, String path) throws IOException {
        FileHandle step = nfs.root();
        for (String name : path.split("/", -1)) {
            step = nfs.lookup(step, name);
        }
        return step;
    }

    private static List<String> namesIn(NfsClient nfs, FileHandle directory) throws IOException {
        return nfs.list(directory).stream()
                .map(entry -> entry.name().toString())
                .toList();
    }
}
