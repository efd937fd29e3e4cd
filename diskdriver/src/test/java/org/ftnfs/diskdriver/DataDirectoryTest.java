package org.ftnfs.diskdriver;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DataDirectoryTest {
    @TempDir
    Path parent;

    @Test
    void lookingCreatesNothingAndOpeningLabelsAndLocks() throws Exception {
        Path data = parent.resolve("a/b");
        DataDirectory blank = DataDirectory.inspect(data);
        assertThat(parent).isEmptyDirectory();
        try (FileDisk disk = blank.open("first")) {
            assertThatThrownBy(() -> DataDirectory.inspect(data)).hasMessageContaining("in use");
            disk.writeLabel("second");
        }
        try (DataDirectory again = DataDirectory.inspect(data)) {
            assertThat(again.label()).isEqualTo("second");
        }
    }

    @Test
    void aFreshFileSystemIsBlankButOtherFilesAreRefused() throws Exception {
        Files.createDirectory(parent.resolve("lost+found"));
        assertThat(DataDirectory.inspect(parent).label()).isNull();
        Files.createFile(parent.resolve("photo"));
        assertThatThrownBy(() -> DataDirectory.inspect(parent)).hasMessageContaining("not an ftnfs volume");
    }

    @Test
    void dataThatHasLostItsLabelIsNotFormatted() throws Exception {
        try (FileDisk disk = DataDirectory.inspect(parent).open("label")) {
            IndexBatch batch = new IndexBatch();
            batch.put(new byte[] {1}, new byte[] {1});
            disk.commit(batch);
        }
        Files.delete(parent.resolve(DataDirectory.LABEL));
        assertThatThrownBy(() -> DataDirectory.inspect(parent).open("new")).hasMessageContaining("has lost its file");
    }
}
