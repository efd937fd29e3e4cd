package org.ftnfs.diskdriver;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DirectWriterTest {
    @TempDir
    Path directory;

    private long counted;
    private final DirectWriter writer = new DirectWriter(bytes -> counted += bytes);

    @Test
    void theCallerMayReuseItsBufferWhileWritesToSeveralFilesAreRunning() throws IOException {
        int portion = 3 << 20;
        byte[] content = new byte[6 * portion];
        new SplittableRandom(1).nextBytes(content);
        ByteBuffer reused = ByteBuffer.allocate(portion);
        try (FileChannel first = create("first");
                FileChannel second = create("second")) {
            for (int offset = 0; offset < content.length; offset += portion) {
                writer.start(
                        first,
                        offset,
                        reused.clear().put(content, offset, portion).flip());
            }
            for (int offset = content.length - portion; offset >= 0; offset -= portion) {
                writer.start(
                        second,
                        offset,
                        reused.clear().put(content, offset, portion).flip());
            }
            writer.finish();
        }

        assertThat(Arrays.mismatch(Files.readAllBytes(directory.resolve("first")), content))
                .isEqualTo(-1);
        assertThat(Arrays.mismatch(Files.readAllBytes(directory.resolve("second")), content))
                .isEqualTo(-1);
        assertThat(counted).isEqualTo(2L * content.length);
    }

    @Test
    void aWriteThatFailsOnAnotherThreadFailsEveryLaterCall() throws IOException {
        FileChannel broken = create("broken");
        broken.close();
        try (FileChannel good = create("good")) {
            writer.start(broken, 0, ByteBuffer.allocate(DirectIo.BLOCK_BYTES));
            writer.start(good, 0, ByteBuffer.allocate(DirectIo.BLOCK_BYTES));

            assertThatThrownBy(writer::finish).hasCauseInstanceOf(ClosedChannelException.class);
            assertThatThrownBy(writer::finish).isInstanceOf(IOException.class);
            assertThatThrownBy(() -> writer.start(good, 0, ByteBuffer.allocate(DirectIo.BLOCK_BYTES)))
                    .isInstanceOf(IOException.class);
        }
    }

    private FileChannel create(String name) throws IOException {
        return FileChannel.open(directory.resolve(name), CREATE_NEW, WRITE);
    }
}
