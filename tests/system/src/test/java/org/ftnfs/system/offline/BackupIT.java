package org.ftnfs.system.offline;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A backup that goes to a FIFO waits for the test, which so chooses the moment of each fault. */
@Privileged
class BackupIT {
    private static final Path TREE = Product.CHECKOUT.resolve("tests/system/src/test/resources/awkward-tree.sh");

    /** This is more than the sockets and the queues between a node and the FIFO hold. */
    private static final int LARGE_BYTES = 64 << 20;

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void anAwkwardTreeComesBackFromABackupThatOutlivesThePrimaryAndFromAnIncrementInAPipe() throws IOException {
        Path trees = Files.createDirectory(lab.path("trees"));
        // Java cannot delete a tree that is deeper than PATH_MAX.
        lab.closing(() -> Command.run("rm", "-rf", trees).succeeded());
        Path source = trees.resolve("source");
        Command.run("bash", TREE, "make", source).succeeded();
        Files.write(source.resolve("plain/ballast"), Payload.of(1, LARGE_BYTES));
        Node first = lab.single();
        Product.run("import", "--data", first.data(), source).succeeded();
        Pair pair = lab.pairWith(first).start();
        List<Object> atPrimary = target(pair, pair.primary());
        List<Object> atBackup = target(pair, pair.backup());
        Product.run("snapshot", "create", "monday", atPrimary).succeeded();
        Product.run("quota", "set", "--user", 1234, "--bytes", "1G", atPrimary).succeeded();
        try (NfsClient nfs = pair.service().mount()) {
            nfs.write(nfs.create(nfs.root(), "later"), 0, Payload.of(2, 5000));
        }
        Product.run("snapshot", "create", "tuesday", atPrimary).succeeded();

        Outcome increment = shell(
                Product.command(
                        "backup", "--snapshot", "tuesday", "--since", "monday", "--output", "-", "--json", atBackup),
                "\"$@\" | cat >" + lab.path("increment"));
        assertThat(increment.err()).contains("\"since\":\"monday\",\"files\":2,\"data_bytes\":5000");
        assertThat(Product.run("backup", "--snapshot", "monday", "--output", lab.path("full"), atBackup.subList(0, 2))
                        .err())
                .contains("give the --secret-file");

        Daemon backup = startBackup("monday", atPrimary);
        try (InputStream in = Files.newInputStream(lab.path("fifo"));
                OutputStream out = Files.newOutputStream(lab.path("full"))) {
            out.write(in.readNBytes(1 << 20));
            pair.killPrimary();
            in.transferTo(out);
        }
        assertThat(backup.awaitExit()).isZero();
        assertThat(backup.log()).contains("Resuming", "Backed up");

        Product.run("restore", "--data", lab.path("monday"), lab.path("full")).succeeded();
        Product.run("export", "--data", lab.path("monday"), trees.resolve("copy"))
                .succeeded();
        assertThat(Command.run("bash", TREE, "describe", trees.resolve("copy")).succeeded())
                .isEqualTo(Command.run("bash", TREE, "describe", source).succeeded());
        assertThat(Files.mismatch(trees.resolve("copy/plain/ballast"), source.resolve("plain/ballast")))
                .isEqualTo(-1);

        Node restored = lab.single();
        shell(
                        Product.command("restore", "--data", restored.data(), "-"),
                        "cat " + lab.path("full") + " " + lab.path("increment") + " | \"$@\"")
                .succeeded();
        Product.run("fsck", "--data", restored.data()).succeeded();
        try (NfsClient nfs = restored.startServing().service().mount()) {
            assertThat(nfs.read(nfs.lookup(nfs.root(), "later"), 0, 5000)).isEqualTo(Payload.of(2, 5000));
        }
        assertThat(Product.run("quota", "list", "--limited", "--admin", restored.flag("--admin"))
                        .succeeded())
                .containsPattern("user +2.9 MiB +1.0 GiB +3 +- +ok +1234");
    }

    @Test
    void aFullDiskADeletedSnapshotAndAKilledRestoreLeaveNothingThatLooksWhole() throws IOException {
        Path source = Files.createDirectory(lab.path("source"));
        Files.write(source.resolve("large"), Payload.of(1, LARGE_BYTES));
        Node node = lab.single();
        Product.run("import", "--data", node.data(), source).succeeded();
        List<Object> target = List.of("--admin", node.startServing().flag("--admin"));
        Product.run("snapshot", "create", "s", target).succeeded();
        Path full = lab.path("full");
        Product.run("backup", "--snapshot", "s", "--output", full, target).succeeded();
        assertRefused(Product.run("backup", "--snapshot", "s", "--output", full, target), "is in the way");
        assertRefused(Product.run("backup", "--snapshot", "t", "--output", "-", target), "no snapshot named t");

        Path small = lab.tmpfs("small", 48);
        assertRefused(
                Product.run("backup", "--snapshot", "s", "--output", small.resolve("full"), target), "No space left");
        assertRefused(Product.run("restore", "--data", small.resolve("data"), full), "is full");
        assertThat(small).isEmptyDirectory();

        Daemon backup = startBackup("s", target);
        try (InputStream in = Files.newInputStream(lab.path("fifo"));
                OutputStream out = Files.newOutputStream(lab.path("cut"))) {
            out.write(in.readNBytes(1 << 20));
            Product.run("snapshot", "delete", "s", target).succeeded();
            in.transferTo(out);
        }
        assertThat(backup.awaitExit()).isEqualTo(1);
        assertThat(backup.log()).contains("ftnfs: snapshot 's' has been deleted");
        assertRefused(Product.run("restore", "--verify", lab.path("cut")), "cut is cut short");

        node.terminate();
        Path data = lab.path("data");
        Daemon restore = lab.daemon("restore", Product.command("restore", "--data", data, lab.path("fifo")));
        restore.start();
        try (OutputStream out = Files.newOutputStream(lab.path("fifo"))) {
            out.write(Files.readAllBytes(full), 0, LARGE_BYTES / 2);
            restore.kill();
        }
        assertRefused(
                Product.run("serve", "--data", data, "--listen", node.flag("--listen")), "restore that did not finish");
        Product.run("restore", "--data", data, full).succeeded();
        Product.run("fsck", "--data", data).succeeded();
    }

    @Test
    void aPageWithoutAGoodCopyFailsTheBackupAndNamesItsFile() throws IOException {
        Path source = Files.createDirectory(lab.path("source"));
        Files.write(source.resolve("file"), Payload.of(1, 1 << 20));
        Node node = lab.single();
        Product.run("import", "--data", node.data(), source).succeeded();
        try (Stream<Path> segments = Files.list(node.data().resolve("segments"))) {
            Path segment = segments.findAny().orElseThrow();
            byte[] bytes = Files.readAllBytes(segment);
            bytes[500_000] ^= 1;
            Files.write(segment, bytes);
        }
        List<Object> target = List.of("--admin", node.startServing().flag("--admin"));
        Product.run("snapshot", "create", "s", target).succeeded();
        Path backups = Files.createDirectory(lab.path("backups"));

        Outcome outcome = Product.run("backup", "--snapshot", "s", "--output", backups.resolve("full"), target);

        try (NfsClient nfs = node.service().mount()) {
            assertRefused(
                    outcome,
                    "-inum " + nfs.getAttr(nfs.lookup(nfs.root(), "file")).fileId() + "'");
        }
        assertThat(backups).isEmptyDirectory();
    }

    @Test
    void aSingleServerWithoutASecretSendsNoFilesToOtherUsers() {
        String admin = lab.single().startServing().flag("--admin");
        Product.run("snapshot", "create", "s", "--admin", admin).succeeded();
        List<String> asNobody = List.of("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups");
        for (String route : List.of("/backup?snapshot=s", "/snapshots/delete?name=s")) {
            assertThat(Command.run(asNobody, "curl", "-qs", "--noproxy", "*", "-X", "POST", "http://" + admin + route)
                            .succeeded())
                    .contains("only for root and for its own user");
        }
        Product.run("backup", "--snapshot", "s", "--output", "/dev/null", "--admin", admin)
                .succeeded();
    }

    /** No driver has this major number, which is set aside for local use. */
    @Test
    void aBlockDeviceIsNotOverwritten() {
        Path disk = lab.path("disk");
        Command.run("mknod", disk, "b", 60, 0).succeeded();
        String admin = Ports.text(Ports.free());
        assertRefused(Product.run("backup", "--snapshot", "s", "--output", disk, "--admin", admin), "block device");
    }

    @Test
    void aSingleServerWithASecretSendsItsFilesOnlyToThoseWhoHaveIt() {
        Path secret = lab.file("single-secret", "sixteen bytes or more");
        Node node = lab.single().set("--secret-file", secret);
        List<Object> admin = List.of("--admin", node.startServing().flag("--admin"));
        List<Object> target = List.of("--admin", node.flag("--admin"), "--secret-file", secret);
        Product.run("snapshot", "create", "s", target).succeeded();

        assertRefused(Product.run("backup", "--snapshot", "s", "--output", "-", admin), "give the --secret-file");
        Product.run("backup", "--snapshot", "s", "--output", lab.path("full"), target)
                .succeeded();
        assertRefused(Product.run("switchover", target), "only a pair has roles");
    }

    private Daemon startBackup(String snapshot, List<Object> target) {
        Command.run("mkfifo", lab.path("fifo")).succeeded();
        Daemon backup = lab.daemon(
                "backup", Product.command("backup", "--snapshot", snapshot, "--output", lab.path("fifo"), target));
        backup.start();
        return backup;
    }

    private static Outcome shell(List<String> command, String script) {
        return Command.run("bash", "-o", "pipefail", "-c", script, "bash", command);
    }

    private static List<Object> target(Pair pair, Node node) {
        return List.of("--admin", node.flag("--admin"), "--secret-file", pair.secretFile());
    }

    private static void assertRefused(Outcome outcome, String cause) {
        assertThat(outcome.status()).isEqualTo(1);
        assertThat(outcome.err().lines().toList())
                .last()
                .asString()
                .startsWith("ftnfs: ")
                .contains(cause);
    }
}
