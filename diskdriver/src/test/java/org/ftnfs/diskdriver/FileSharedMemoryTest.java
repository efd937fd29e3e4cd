package org.ftnfs.diskdriver;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

@EnabledOnOs(OS.LINUX)
class FileSharedMemoryTest {
    private static final int BYTES = 1 << 16;

    @TempDir
    Path directory;

    private Path data;
    private String name;

    @BeforeEach
    void leaveARegion() throws IOException {
        data = Files.createDirectory(directory.resolve("data"));
        name = memoryOf(data).newName();
        try (SharedMemory.Region region = memoryOf(data).create(name, BYTES, BYTES)) {
            region.bytes().put(BYTES - 1, (byte) 7);
        }
    }

    @AfterEach
    void removeIt() throws IOException {
        MemoryLogFile.removeAllUnder(directory);
        assertThat(Path.of(name)).doesNotExist();
    }

    @Test
    void itIsPrivateAndOutlivesItsHolderUntilItIsRemoved() throws IOException {
        assertThat(Files.getPosixFilePermissions(Path.of(name)))
                .isEqualTo(PosixFilePermissions.fromString("rw-------"));
        SharedMemory.Region region = memoryOf(data).find(name);
        assertThat(region.bytes().get(BYTES - 1)).isEqualTo((byte) 7);
        assertThat(region.isReusable()).isTrue();
        region.remove();
        assertThat(memoryOf(data).find(name)).isNull();
    }

    @Test
    void aCloneDoesNotFindItButTheRenamedDirectoryDoes() throws IOException {
        FileSharedMemory clone = memoryOf(Files.createDirectory(directory.resolve("clone")));
        assertThat(clone.find(name)).isNull();
        assertThat(clone.othersIn(MemoryLogFile.DEFAULT_PLACE)).contains(Path.of(name));
        try (SharedMemory.Region region =
                memoryOf(Files.move(data, directory.resolve("moved"))).find(name)) {
            assertThat(region).isNotNull();
        }
    }

    @Test
    void oneThatIsHeldIsNotFound() throws IOException {
        try (SharedMemory.Region held = memoryOf(data).find(name)) {
            assertThat(held).isNotNull();
            assertThat(memoryOf(data).find(name)).isNull();
        }
    }

    @Test
    void oneOfAnotherBootIsNotFound() throws IOException {
        try (FileChannel file = FileChannel.open(Path.of(name), StandardOpenOption.WRITE)) {
            file.write(ByteBuffer.wrap(new byte[] {'x'}), "ftnfs memory log 1\nboot ".length());
        }
        assertThat(memoryOf(data).find(name)).isNull();
        assertThat(Path.of(name)).exists();
    }

    @Test
    void aReaderCannotRemoveIt() throws IOException {
        SharedMemory.Region region = FileSharedMemory.toRead(data, 1).find(name);
        assertThat(region.isReusable()).isFalse();
        region.remove();
        assertThat(Path.of(name)).hasSize(MemoryLogFile.PREAMBLE_BYTES + BYTES);
    }

    @Test
    void itGrowsUnderItsUserAndIsFoundAtTheSizeThatItHasReached() throws IOException {
        int wanted = 16 * BYTES;
        try (SharedMemory.Region region = memoryOf(data).find(name)) {
            ByteBuffer before = region.bytes();
            assertThat(region.grow(wanted)).isFalse();
            before.put(0, (byte) 5);
            assertThat(region.bytes().get(0)).isEqualTo((byte) 5);
            region.bytes().put(wanted - 1, (byte) 6);
        }
        try (SharedMemory.Region region = memoryOf(data).find(name)) {
            assertThat(region.bytes().capacity()).isEqualTo(wanted);
            assertThat(region.bytes().get(BYTES - 1)).isEqualTo((byte) 7);
            assertThat(region.bytes().get(wanted - 1)).isEqualTo((byte) 6);
        }
    }

    @Test
    void itsFileIsNeverLongerThanWhatWasAllocated() throws IOException {
        try (SharedMemory.Region region = memoryOf(data).find(name)) {
            region.grow(1 << 30);

            assertThat(region.bytes().capacity()).isBetween(BYTES + 1, 64 << 20);
            assertThat(Path.of(name))
                    .hasSize(
                            (long) MemoryLogFile.PREAMBLE_BYTES + region.bytes().capacity());
        }
    }

    @Test
    void oneThatIsRemovedOrOnlyReadDoesNotGrow() throws IOException {
        try (SharedMemory.Region read = FileSharedMemory.toRead(data, 1).find(name)) {
            assertThat(read.grow(2 * BYTES)).isFalse();
            assertThat(read.bytes().capacity()).isEqualTo(BYTES);
        }
        SharedMemory.Region removed = memoryOf(data).find(name);
        removed.remove();
        assertThat(removed.grow(2 * BYTES)).isFalse();
    }

    @Test
    void aMissingPlaceGivesNoRegion() throws IOException {
        Path missing = directory.resolve("missing");
        assertThatIOException().isThrownBy(() -> FileSharedMemory.roomIn(missing));
        FileSharedMemory memory = FileSharedMemory.of(data, 1, missing);
        assertThat(memory.create(memory.newName(), BYTES, BYTES)).isNull();
    }

    private static FileSharedMemory memoryOf(Path data) {
        return FileSharedMemory.of(data, 1, MemoryLogFile.DEFAULT_PLACE);
    }

    @Test
    void aLogTakesAQuarterOfTheTmpfsOrOfTheMemoryWhicheverIsLess() {
        assertThat(FileSharedMemory.largestOf(64, 2048)).isEqualTo(16);
        assertThat(FileSharedMemory.largestOf(65_536, 2048)).isEqualTo(512);
        assertThat(FileSharedMemory.largestOf(0, 2048)).isEqualTo(512);
    }
}
