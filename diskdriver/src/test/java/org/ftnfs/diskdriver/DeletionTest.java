package org.ftnfs.diskdriver;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

@EnabledOnOs(OS.LINUX)
final class DeletionTest {
    @TempDir
    Path directory;

    @Test
    void onARoomyDiskTheNamesGoAtOnceAndTheFilesAreClosedSoonAfter() throws IOException {
        deleteMany(Deletion.MIN_FREE_BYTES);

        await().until(() -> openFiles() == 0);
    }

    @Test
    void onADiskWithLittleRoomNothingStaysOpen() throws IOException {
        deleteMany(Deletion.MIN_FREE_BYTES - 1);

        assertThat(openFiles()).isZero();
    }

    private void deleteMany(long freeBytes) throws IOException {
        for (int number = 0; number < 200; number++) {
            Deletion.delete(Files.writeString(directory.resolve("file" + number), "x"), freeBytes);
        }
        Deletion.delete(directory.resolve("missing"), freeBytes);
        assertThat(directory).isEmptyDirectory();
    }

    private long openFiles() throws IOException {
        return FileDisk.children(Path.of("/proc/self/fd")).stream()
                .filter(this::isInDirectory)
                .count();
    }

    private boolean isInDirectory(Path descriptor) {
        try {
            return Files.readSymbolicLink(descriptor).startsWith(directory);
        } catch (IOException closed) {
            return false;
        }
    }
}
