package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Product;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ScrubIT {
    private static final byte[] DATA = Payload.of(1, 3 << 20);

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void aFlippedByteIsNeverServedAndAScrubRepairsEitherNode() throws IOException {
        Pair pair = lab.pair().start();
        NfsClient client = lab.closing(pair.service().mount());
        FileHandle read = client.create(client.root(), "read");
        client.write(read, 0, DATA);
        FileHandle unread = client.create(client.root(), "unread");
        client.write(unread, 0, Payload.of(2, 1 << 20));
        stop(pair);
        flip(pair.a(), DATA, 10_000);
        flip(pair.b(), DATA, 2_000_000);
        flip(pair.a(), Payload.of(2, 1 << 20), 100_000);
        assertThat(Product.run("fsck", "--data", pair.a().data()).status()).isOne();
        pair.start();

        assertThat(client.readAll(read)).isEqualTo(DATA);
        pair.primary().awaitLog("Repaired 1 pages");
        assertThat(scrub(pair.backup(), "--secret-file", pair.secretFile()).succeeded())
                .contains("on both nodes")
                .containsPattern("repaired +[23] pages");
        assertThat(scrub(pair.primary()).err()).contains("--secret-file");

        stop(pair);
        for (Node node : pair.nodes()) {
            Product.run("fsck", "--data", node.data()).succeeded();
        }
    }

    @Test
    void aSingleServerGivesAnErrorAndNamesTheFile() throws IOException {
        Node server = lab.single().startServing();
        NfsClient client = lab.closing(server.service().mount());
        FileHandle file = client.create(client.root(), "f");
        client.write(file, 0, DATA);
        server.terminate();
        flip(server, DATA, 10_000);
        server.set("--scrub-interval", "1s").startServing();

        server.await("scheduled scrub", status -> status.detail().contains("found pages without a good copy"));
        assertThat(client.call(new NfsCall.Read(file, 0, 1 << 16)).status()).isEqualTo(NfsStatus.IO);
        assertThat(client.read(file, 0, 4096)).isEqualTo(Arrays.copyOf(DATA, 4096));
        Outcome scrub = scrub(server);
        assertThat(scrub.status()).isOne();
        assertThat(scrub.out())
                .containsPattern("lost +1 pages")
                .contains("  " + client.getAttr(file).fileId() + "  /f");
    }

    private static Outcome scrub(Node node, Object... flags) {
        return Product.run("scrub", "--admin", node.flag("--admin"), List.of(flags));
    }

    private static void stop(Pair pair) {
        pair.nodes().forEach(Node::askToStop);
        pair.nodes().forEach(Node::awaitExit);
    }

    /** Finds a byte of a file in the node's segments. */
    private static void flip(Node node, byte[] content, int offset) throws IOException {
        String wanted = new String(content, offset, 32, StandardCharsets.ISO_8859_1);
        try (Stream<Path> segments = Files.list(node.data().resolve("segments"))) {
            for (Path segment : segments.toList()) {
                byte[] bytes = Files.readAllBytes(segment);
                int at = new String(bytes, StandardCharsets.ISO_8859_1).indexOf(wanted);
                if (at >= 0) {
                    bytes[at] ^= 1;
                    Files.write(segment, bytes);
                    return;
                }
            }
        }
        throw new AssertionError("no segment of " + node + " holds the data");
    }
}
