package org.ftnfs.diskdriver;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Comparator;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Three runs have each committed one batch, so the index has two tables and a log. */
class IndexLossTest {
    @TempDir
    Path directory;

    private long manifestBytesWithOneTable;

    @BeforeEach
    void commitInThreeRuns() throws Exception {
        for (int run = 1; run <= 3; run++) {
            try (FileDisk disk = open()) {
                assertThat(disk.indexLoss()).isNull();
                commit(disk, run);
            }
            if (run == 2) {
                manifestBytesWithOneTable = Files.size(last("MANIFEST"));
            }
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {".log", ".sst"})
    void aCutFileIsALossThatCanBeAccepted(String kind) throws Exception {
        cut(last(kind), Files.size(last(kind)) / 2);
        noticeAndAccept();
    }

    @ParameterizedTest
    @ValueSource(strings = {".log", ".sst"})
    void soIsAMissingFile(String kind) throws Exception {
        Files.delete(last(kind));
        noticeAndAccept();
    }

    @Test
    void soIsAManifestThatHasLostOnlyItsLastTable() throws Exception {
        cut(last("MANIFEST"), manifestBytesWithOneTable);
        assertThat(noticeAndAccept()).contains("hole");
    }

    @Test
    void anIndexOfWhichNothingIsLeftIsRefusedWithTheWayOut() throws Exception {
        cut(last("MANIFEST"), 10);
        assertThatIOException().isThrownBy(this::open).withMessageContaining("move it aside");
    }

    private String noticeAndAccept() throws Exception {
        List<Path> files = tablesAndLogs();
        String loss;
        try (FileDisk disk = open()) {
            loss = disk.indexLoss();
        }
        assertThat(loss).isNotNull();
        assertThat(tablesAndLogs()).containsExactlyInAnyOrderElementsOf(files);
        try (FileDisk disk = open()) {
            assertThat(disk.indexLoss()).isEqualTo(loss);
            disk.acceptIndexLoss();
            commit(disk, 9);
        }
        try (FileDisk disk = open()) {
            assertThat(disk.indexLoss()).isNull();
            assertThat(disk.get(new byte[] {9})).isNotNull();
        }
        return loss;
    }

    private FileDisk open() throws Exception {
        return DataDirectory.inspect(directory).open("label");
    }

    private List<Path> tablesAndLogs() throws IOException {
        return FileDisk.children(directory.resolve("index")).stream()
                .filter(file -> file.toString().matches(".*\\.(log|sst)"))
                .toList();
    }

    private Path last(String kind) throws IOException {
        return FileDisk.children(directory.resolve("index")).stream()
                .filter(file -> file.getFileName().toString().contains(kind))
                .max(Comparator.naturalOrder())
                .orElseThrow();
    }

    private static void cut(Path file, long bytes) throws IOException {
        try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
            channel.truncate(bytes);
        }
    }

    private static void commit(Disk disk, int key) throws IOException {
        IndexBatch batch = new IndexBatch();
        batch.put(new byte[] {(byte) key}, new byte[1000]);
        disk.commit(batch);
    }
}
