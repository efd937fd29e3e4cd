package org.ftnfs.system.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Locker;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Service;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** What each released format stored must open whole, with the same handles, cookies and locks. */
class KeptVolumesIT {
    static final Path ARCHIVES = Product.CHECKOUT.resolve("tests/system/src/test/volumes");
    static final String LOCKED = "locked";

    @RegisterExtension
    final Lab lab = new Lab();

    static List<Path> archives() throws IOException {
        try (Stream<Path> files = Files.list(ARCHIVES)) {
            return files.sorted().toList();
        }
    }

    static Node single(Lab lab) {
        return lab.single().set("--data", lab.path("single"));
    }

    static Pair pair(Lab lab) {
        Pair pair = lab.pair();
        pair.a().set("--data", lab.path("a"));
        pair.b().set("--data", lab.path("b"));
        return pair;
    }

    @ParameterizedTest
    @MethodSource("archives")
    void aSingleServerAndAPairOpenWholeAndGoOn(Path archive) throws IOException {
        Command.run("tar", "-xzf", archive, "--no-same-owner", "-C", lab.path(""))
                .succeeded();
        Node single = single(lab);
        Pair pair = pair(lab);
        assertThat(lab.path(pair.witness().toString())).isNotEmptyDirectory();
        Product.run("fsck", "--data", single.data()).succeeded();

        boolean hasFeatures = !archive.endsWith("format-1.tar.gz");

        assertWhole(single.startServing().service(), "single.txt");
        if (hasFeatures) {
            assertFeaturesWhole(single, null, lab.path("single.kept"));
            assertBackupRestores(lab.path("single.kept"));
        } else {
            assertSnapshotsNeedAnUpgrade(single);
        }
        assertTakesChanges(single.service());

        assertWhole(pair.start().service(), "pair.txt");
        Node survivor = pair.killPrimary();
        assertWhole(survivor.service(), "pair.txt");
        if (hasFeatures) {
            assertFeaturesWhole(survivor, pair.secretFile(), lab.path("pair.kept"));
        }
        assertTakesChanges(pair.service());
    }

    private void assertWhole(Service service, String inventory) throws IOException {
        assertThat(Inventory.of(service)).hasSizeGreaterThan(100).isEqualTo(Files.readAllLines(lab.path(inventory)));
        try (NfsClient nfs = service.mount()) {
            assertThat(new Locker().lock(service, nfs.lookup(nfs.root(), LOCKED), "rival", true, Credentials.ROOT))
                    .isEqualTo(NlmStatus.DENIED);
        }
    }

    private static void assertFeaturesWhole(Node node, Path secretFile, Path kept) throws IOException {
        KeptFeatures.assertStillHeldOpen(node.service());
        assertThat(new KeptFeatures(node, secretFile).describe())
                .isEqualTo(Files.readAllLines(kept.resolve("features.txt")));
    }

    private void assertBackupRestores(Path kept) throws IOException {
        Node restored = lab.single();
        Product.run("restore", "--data", restored.data(), kept.resolve("full"), kept.resolve("increment"))
                .succeeded();
        assertThat(KeptFeatures.portable(restored.startServing().service(), "/"))
                .isEqualTo(Files.readAllLines(kept.resolve("restored.txt")));
        restored.kill();
    }

    private static void assertSnapshotsNeedAnUpgrade(Node node) throws IOException {
        KeptFeatures operator = new KeptFeatures(node, null);
        assertThat(Product.run("snapshot", "create", "s", "--admin", node.flag("--admin"))
                        .err())
                .contains("'snapshots'", "ftnfs upgrade");
        assertThat(operator.run("upgrade")).contains("snapshots");
        List<String> before = KeptFeatures.portable(node.service(), "/");
        operator.run("snapshot", "create", "s");
        try (NfsClient nfs = node.service().mount()) {
            FileHandle old = nfs.lookup(nfs.root(), "checkpointed");
            nfs.write(nfs.lookup(old, "large"), 1_000, Payload.of(3, 10_000));
            nfs.remove(old, "sparse");
        }
        assertThat(KeptFeatures.portable(node.service(), "/.snapshot/s")).isEqualTo(before);
    }

    private static void assertTakesChanges(Service service) throws IOException {
        try (NfsClient nfs = service.mount()) {
            FileHandle file = nfs.create(nfs.root(), "new");
            nfs.write(file, 0, Payload.of(1, 10_000));
            assertThat(nfs.readAll(file)).isEqualTo(Payload.of(1, 10_000));
        }
    }
}
