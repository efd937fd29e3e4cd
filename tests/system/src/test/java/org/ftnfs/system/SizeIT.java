package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Pair;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class SizeIT {
    private static final int MIB = 1 << 20;

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void aSingleServerKeepsToItsSize() throws IOException {
        var node =
                lab.single().set("--size", "16M").set("--flush-interval", "1h").startServing();
        NfsClient client = lab.closing(node.service().mount());
        assertThat(client.fsStat().totalBytes()).isEqualTo(16 * MIB);
        assertCappedAt16(client);
    }

    @Test
    void aPairKeepsToTheLowerOfItsSizes() throws IOException {
        Pair pair = lab.pairWith(lab.single().startServing());
        pair.a().terminate();
        pair.a().set("--size", "1G");
        pair.b().set("--size", "16M");
        assertThat(pair.start().primary()).isSameAs(pair.a());
        assertCappedAt16(lab.closing(pair.service().mount()));
    }

    @Test
    void symbolicLinksCountTowardsTheSize() throws IOException {
        NfsClient client = lab.closing(
                lab.single().set("--size", "16M").startServing().service().mount());
        client.write(client.create(client.root(), "file"), 0, new byte[15 * MIB]);
        int[] made = {0};
        assertThatThrownBy(() -> {
                    for (; made[0] < 256; made[0]++) {
                        client.symlink(client.root(), "link" + made[0], "x".repeat(4095));
                    }
                })
                .hasMessageContaining("NOSPC");
        for (int link = 0; link < made[0]; link++) {
            client.remove(client.root(), "link" + link);
        }
        client.write(client.create(client.root(), "next"), 0, new byte[MIB * 3 / 4]);
    }

    private static void assertCappedAt16(NfsClient client) throws IOException {
        FileHandle file = client.create(client.root(), "file");
        client.write(file, 0, new byte[8 * MIB]);
        for (int round = 0; round < 3; round++) {
            client.write(file, 0, new byte[12 * MIB]);
        }
        assertThatThrownBy(() -> client.write(file, 12 * MIB, new byte[5 * MIB]))
                .hasMessageContaining("NOSPC");
        assertThat(client.getAttr(file).size()).isEqualTo(15 * MIB);
        assertThat(client.fsStat().freeBytes()).isLessThan(MIB);

        assertThatThrownBy(() -> {
                    for (long offset = 15 * MIB; offset < 17 * MIB; offset += 4096) {
                        client.write(file, offset, new byte[4096]);
                    }
                })
                .hasMessageContaining("NOSPC");
        client.write(file, 8192, new byte[4096]);
        client.write(file, 0, new byte[15 * MIB]);

        client.remove(client.root(), "file");
        client.write(client.create(client.root(), "next"), 0, new byte[15 * MIB]);
    }
}
