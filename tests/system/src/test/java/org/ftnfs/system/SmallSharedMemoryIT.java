package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Privileged;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Shared memory has the size that a container gets, and another program fills it. */
@Privileged
class SmallSharedMemoryIT {
    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void twoNodesShareItAndOutliveItsFilling() throws IOException {
        Path place = lab.tmpfs("shm", 64);
        Pair pair = lab.pair()
                .set("--memory-log", place)
                .set("--flush-interval", "1h")
                .set("--failure-timeout", "10s")
                .start();
        assertThat(place.toFile().list()).hasSize(2);
        assertThat(Command.run("dd", "if=/dev/zero", "of=" + place.resolve("filler"), "bs=1M", "count=64")
                        .err())
                .contains("No space");

        byte[] data = Payload.of(1, 50 << 20);
        FileHandle file;
        try (NfsClient nfs = pair.service().mount()) {
            file = nfs.create(nfs.root(), "file");
            nfs.write(file, 0, data);
        }
        Daemon.killAll(pair.nodes());
        try (NfsClient nfs = pair.start().service().mount()) {
            assertThat(Arrays.mismatch(nfs.readAll(file), data)).isEqualTo(-1);
        }
        assertThat(pair.a().log() + pair.b().log()).doesNotContain("without a memory log");

        Node late = lab.single().set("--memory-log", place).startServing();
        assertThat(late.log()).contains("Running without a memory log");
        assertThat(late.status().orElseThrow().detail()).contains("no room for a memory log");
        assertThat(place.toFile().list()).hasSize(3);
    }
}
