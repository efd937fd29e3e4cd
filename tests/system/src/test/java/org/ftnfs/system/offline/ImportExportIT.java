package org.ftnfs.system.offline;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Map;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Trees;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ImportExportIT {
    private static final Path TREE = Product.CHECKOUT.resolve("tests/system/src/test/resources/awkward-tree.sh");

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void anAwkwardTreeIsServedByASingleServerThenByAPairAndComesBackTheSame() throws IOException {
        Path trees = Files.createDirectory(lab.path("trees"));
        // Java cannot delete a tree that is deeper than PATH_MAX.
        lab.closing(() -> Command.run("rm", "-rf", trees).succeeded());
        Path source = trees.resolve("source");
        Command.run("bash", TREE, "make", source).succeeded();
        String original = Command.run("bash", TREE, "describe", source).succeeded();
        assertThat(original)
                .contains("plain/huge is sparse", "plain/large is dense", "cafM-i/third-name is plain/small");

        Node first = lab.single();
        assertThat(Product.run("import", "--data", first.data(), source).succeeded())
                .endsWith("no problems.\n");
        first.startServing();
        assertServes(lab.closing(first.service().mount()), source);
        assertThat(first.terminate()).isZero();

        Pair pair = lab.pairWith(first).start();
        Node filled = pair.killPrimary();
        assertThat(filled).isNotSameAs(first);
        assertServes(lab.closing(pair.service().mount()), source);
        assertThat(filled.terminate()).isZero();

        Product.run("fsck", "--data", filled.data()).succeeded();
        Product.run("export", "--data", filled.data(), trees.resolve("copy")).succeeded();
        assertThat(Command.run("bash", TREE, "describe", trees.resolve("copy")).succeeded())
                .isEqualTo(original);
        assertThat(Command.run("bash", TREE, "describe", source).succeeded()).isEqualTo(original);

        Map<Path, String> before = Trees.snapshot(filled.data());
        Outcome refused = Product.run("import", "--data", filled.data(), "--into", "/more", source);
        assertThat(refused.status()).isEqualTo(1);
        assertThat(refused.err()).contains("belongs to a pair");
        assertThat(Trees.snapshot(filled.data())).isEqualTo(before);
    }

    @Test
    void exportIncludesWhatIsOnlyInTheJournalAndChangesNothing() throws IOException {
        Path source = Files.createDirectory(lab.path("source"));
        Files.writeString(source.resolve("removed"), "old");
        Files.write(source.resolve("cut"), new byte[300_000]);
        Node node = lab.single().set("--flush-interval", "1h");
        Product.run("import", "--data", node.data(), source).succeeded();
        NfsClient client = lab.closing(node.startServing().service().mount());
        client.remove(client.root(), "removed");
        FileHandle cut = client.lookup(client.root(), "cut");
        client.setAttr(cut, SetAttributes.NONE.withSize(2L));
        client.write(cut, 1, "xy".getBytes(ISO_8859_1));
        client.write(client.create(client.root(), "new"), 0, "acknowledged".getBytes(ISO_8859_1));
        assertThat(Product.run("export", "--data", node.data(), lab.path("copy"))
                        .err())
                .contains("is in use");
        node.cutPower();

        Map<Path, String> before = Trees.snapshot(node.data());
        Product.run("export", "--data", node.data(), lab.path("copy")).succeeded();
        assertThat(lab.path("copy").toFile().list()).containsExactlyInAnyOrder("cut", "new");
        assertThat(lab.path("copy/new")).hasContent("acknowledged");
        assertThat(lab.path("copy/cut")).hasContent("\0xy");
        assertThat(Trees.snapshot(node.data())).isEqualTo(before);

        // With the journal's first batch damaged, the checkpoint is all that is left, and the command says so.
        Path journal = before.keySet().stream()
                .filter(file -> file.getParent().endsWith("journal"))
                .findFirst()
                .orElseThrow();
        byte[] bytes = Files.readAllBytes(journal);
        bytes[20] ^= 1;
        Files.write(journal, bytes);
        Outcome rescue = Product.run("export", "--data", node.data(), lab.path("rescue"));
        assertThat(rescue.status()).isEqualTo(1);
        assertThat(rescue.out()).contains("the journal is damaged");
        assertThat(lab.path("rescue").toFile().list()).containsExactlyInAnyOrder("cut", "removed");
    }

    private static void assertServes(NfsClient client, Path source) throws IOException {
        FileHandle plain = client.lookup(client.root(), "plain");
        FileHandle large = client.lookup(plain, "large");
        assertThat(client.readAll(large)).isEqualTo(Files.readAllBytes(source.resolve("plain/large")));
        Attributes attributes = client.getAttr(large);
        assertThat(attributes.mode()).isEqualTo(06755);
        assertThat(attributes.uid()).isEqualTo(Files.getAttribute(source.resolve("plain/large"), "unix:uid"));
        assertThat(attributes.mtime())
                .isEqualTo(new NfsTime(Instant.parse("2001-02-03T04:05:06Z").getEpochSecond(), 123_456_789));
        assertThat(client.getAttr(client.lookup(plain, "small")).mtime().nanos())
                .isEqualTo(250_000_000);
        assertThat(client.read(client.lookup(plain, "huge"), (5L << 30) - 1, 100))
                .asString(ISO_8859_1)
                .isEqualTo("\0end\n");
        Bytes latin1 = Bytes.wrap("café".getBytes(ISO_8859_1));
        FileHandle cafe = client.call(new NfsCall.Lookup(client.root(), latin1), NfsResult.Lookup.class)
                .handle();
        assertThat(client.lookup(cafe, "third-name")).isEqualTo(client.lookup(plain, "small"));
        assertThat(client.list(client.lookup(client.root(), "shared"))).hasSize(703);
    }
}
