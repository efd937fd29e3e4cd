package org.ftnfs.diskdriver;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The second of two large batches has lost a sector in its middle. */
class TornIndexTest {
    @TempDir
    Path directory;

    private byte[] markAfterFirst;

    @BeforeEach
    void damageTheSecondBatch() throws Exception {
        try (FileDisk disk = DataDirectory.inspect(directory).open("label")) {
            commit(disk, 1);
            markAfterFirst = Files.readAllBytes(mark());
            commit(disk, 2);
        }
        Path log = FileDisk.children(mark().getParent()).stream()
                .filter(file -> file.toString().endsWith(".log"))
                .findFirst()
                .orElseThrow();
        byte[] bytes = Files.readAllBytes(log);
        Arrays.fill(bytes, 150_000, 150_512, (byte) 0);
        Files.write(log, bytes);
    }

    @Test
    void aBatchThatWasNeverSyncedIsDropped() throws Exception {
        Files.write(mark(), markAfterFirst);

        try (FileDisk disk = DataDirectory.inspect(directory).open("label")) {
            assertThat(disk.indexLoss()).isNull();
            assertThat(disk.scan(new byte[] {0}, new byte[] {9}, 9))
                    .extracting(Disk.Row::key)
                    .containsExactly(new byte[] {1});
        }
    }

    @Test
    void aBatchThatWasSyncedIsALoss() throws Exception {
        try (FileDisk disk = DataDirectory.inspect(directory).open("label")) {
            assertThat(disk.indexLoss()).contains("checksum");
            assertThatThrownBy(() -> commit(disk, 3)).hasMessageContaining("checksum");
        }
    }

    private Path mark() {
        return directory.resolve("index/ftnfs-committed");
    }

    private static void commit(Disk disk, int key) throws IOException {
        byte[] value = new byte[100_000];
        Arrays.fill(value, (byte) key);
        IndexBatch batch = new IndexBatch();
        batch.put(new byte[] {(byte) key}, value);
        disk.commit(batch);
    }
}
