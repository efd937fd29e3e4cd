package org.ftnfs.diskdriver;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BallastTest {
    private static final long MIB = 1 << 20;

    @Test
    void itGivesWayByHalvesKeepsAQuarterAndGrowsBack(@TempDir Path directory) throws IOException {
        Path file = directory.resolve("ballast");
        Ballast ballast = new Ballast(file, Files.getFileStore(directory));
        long[][] freeAndSize = {{100, 8}, {8, 8}, {0, 4}, {4, 4}, {0, 2}, {0, 2}, {10, 6}, {100, 8}};
        for (long[] step : freeAndSize) {
            ballast.balance(step[0] * MIB);
            assertThat(file).hasSize(step[1] * MIB);
        }
    }
}
