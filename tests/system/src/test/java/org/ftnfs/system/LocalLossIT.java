package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Comparator;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Product;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A data directory loses the end of what it had synced. */
class LocalLossIT {
    private static final int FILES = 100;

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void aNodeWithACutIndexLogIsRefusedAndItsPeerRefillsIt() throws IOException {
        Pair pair = lab.pair().set("--flush-interval", "10ms").start();
        Node first = pair.primary();
        Node second = pair.other(first);
        write(first, "f");
        assertThat(second.terminate()).isZero();
        first.await(
                "life alone", status -> !status.isProtected() && status.detail().contains("alone, from"));
        assertThat(first.terminate()).isZero();
        cutToHalf(last(first, "index", ".log"));

        second.start();
        assertThat(refusalOf(first)).contains("the index", "move this directory aside");
        Files.move(first.data(), lab.path("aside"));
        second.await("wait for the peer", status -> status.detail().contains("promote"));
        Product.run(
                        "promote",
                        "--accept-data-loss",
                        "--admin",
                        second.flag("--admin"),
                        "--secret-file",
                        pair.secretFile())
                .succeeded();
        assertThat(pair.start().primary()).isEqualTo(second);
        assertThat(count(pair.killPrimary(), "f")).isEqualTo(FILES);
    }

    @Test
    void aSingleServerWithoutItsJournalGoesOnOnlyWhenTheLossIsAccepted() throws IOException {
        Node node = lab.single().set("--flush-interval", "1h").startServing();
        write(node, "kept");
        assertThat(node.terminate()).isZero();
        write(node.startServing(), "lost");
        node.cutPower();
        Files.delete(last(node, "journal", ""));

        String id = Pattern.compile("--accept-loss (\\S+)")
                .matcher(refusalOf(node))
                .results()
                .findFirst()
                .orElseThrow()
                .group(1);
        node.set("--accept-loss", id).startServing();
        assertThat(count(node, "kept")).isEqualTo(FILES);
        assertThat(count(node, "lost")).isZero();

        write(node, "new");
        node.cutPower();
        assertThat(count(node.startServing(), "new")).isEqualTo(FILES);
        node.cutPower();
        Product.run("fsck", "--data", node.data()).succeeded();
    }

    /** Both fsck and the start must notice. */
    private static String refusalOf(Node node) {
        Outcome checked = Product.run("fsck", "--data", node.data());
        assertThat(checked.status()).as(checked.toString()).isEqualTo(1);
        assertThat(checked.out()).contains("--accept-loss");
        int before = node.log().length();
        node.start();
        assertThat(node.awaitExit()).isOne();
        return node.log().substring(before);
    }

    private static void write(Node node, String prefix) throws IOException {
        try (NfsClient nfs = node.service().mount()) {
            for (int i = 0; i < FILES; i++) {
                nfs.write(nfs.create(nfs.root(), prefix + i), 0, Payload.of(i, 1000));
            }
        }
    }

    private static long count(Node node, String prefix) throws IOException {
        try (NfsClient nfs = node.service().mount()) {
            return nfs.list(nfs.root()).stream()
                    .filter(entry -> entry.name().toString().startsWith(prefix))
                    .count();
        }
    }

    private static Path last(Node node, String directory, String suffix) throws IOException {
        try (Stream<Path> files = Files.list(node.data().resolve(directory))) {
            return files.filter(file -> file.toString().endsWith(suffix))
                    .max(Comparator.naturalOrder())
                    .orElseThrow();
        }
    }

    private static void cutToHalf(Path file) throws IOException {
        try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
            channel.truncate(channel.size() / 2);
        }
    }
}
