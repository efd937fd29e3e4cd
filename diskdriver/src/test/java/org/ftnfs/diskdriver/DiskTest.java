package org.ftnfs.diskdriver;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.ftnfs.diskdriver.Disk.Area;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The simulation is only as good as the likeness of the two disks. */
class DiskTest {
    @TempDir
    Path directory;

    private Disk open(boolean real) throws Exception {
        return real ? DataDirectory.inspect(directory).open("label") : new MemoryDisk(new SplittableRandom(1));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void filesAreWrittenOnceAndReadUpToTheirEnd(boolean real) throws Exception {
        try (Disk disk = open(real)) {
            try (Disk.Output file = disk.create(Area.SEGMENTS, 0x1f)) {
                file.write(2, US_ASCII.encode("ab"), ByteBuffer.allocate(0), US_ASCII.encode("cd"));
                file.sync();
            }
            disk.create(Area.SEGMENTS, 3).close();
            ByteBuffer read = ByteBuffer.allocate(10);
            disk.read(Area.SEGMENTS, 0x1f, 1, read);

            assertThat(US_ASCII.decode(read.flip()).toString()).isEqualTo("\0abcd");
            assertThat(disk.list(Area.SEGMENTS)).containsExactly(3L, 0x1fL);
            assertThat(disk.list(Area.JOURNAL)).isEmpty();
            assertThat(disk.length(Area.SEGMENTS, 0x1f)).isEqualTo(6);
            assertThat(disk.length(Area.SEGMENTS, 99)).isZero();
            assertThatThrownBy(() -> disk.create(Area.SEGMENTS, 3)).isInstanceOf(IOException.class);
            disk.delete(Area.SEGMENTS, List.of(3L, 99L));
            assertThatThrownBy(() -> disk.read(Area.SEGMENTS, 3, 0, read.clear()))
                    .isInstanceOf(IOException.class);
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aRecycledFileKeepsItsBytesAndAMissingOneIsMadeAnew(boolean real) throws Exception {
        try (Disk disk = open(real)) {
            try (Disk.Output file = disk.recycle(Area.JOURNAL, 1, 3)) {
                assertThat(file.recycledBytes()).isZero();
                file.write(0, US_ASCII.encode("abcd"));
            }
            try (Disk.Output file = disk.recycle(Area.JOURNAL, 3, 5)) {
                assertThat(file.recycledBytes()).isEqualTo(4);
                file.write(0, US_ASCII.encode("x"));
            }
            ByteBuffer read = ByteBuffer.allocate(10);
            disk.read(Area.JOURNAL, 5, 0, read);

            assertThat(US_ASCII.decode(read.flip()).toString()).isEqualTo("xbcd");
            assertThat(disk.list(Area.JOURNAL)).containsExactly(5L);
            disk.create(Area.JOURNAL, 7).close();
            assertThatThrownBy(() -> disk.recycle(Area.JOURNAL, 5, 7)).isInstanceOf(IOException.class);
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void alignedMemoryIsWrittenInPlaceAndAScatteredReadStopsAtTheEnd(boolean real) throws Exception {
        int half = DirectIo.MIN_READ_BYTES;
        ByteBuffer written = DirectIo.allocate(2 * half).put(half, (byte) 1).put(2 * half - 1, (byte) 2);
        ByteBuffer[] read = {DirectIo.allocate(half), DirectIo.allocate(half), DirectIo.allocate(half)};
        try (Disk disk = open(real)) {
            try (Disk.Output file = disk.create(Area.SEGMENTS, 1)) {
                file.write(0, written);
            }
            disk.readScattered(Area.SEGMENTS, 1, DirectIo.BLOCK_BYTES, read);
        }

        assertThat(read).extracting(ByteBuffer::position).containsExactly(half, half - DirectIo.BLOCK_BYTES, 0);
        assertThat(read[0].get(half - DirectIo.BLOCK_BYTES)).isEqualTo((byte) 1);
        assertThat(read[1].get(read[1].position() - 1)).isEqualTo((byte) 2);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aBatchAppliesInOrderAndScansAreUnsigned(boolean real) throws Exception {
        try (Disk disk = open(real)) {
            IndexBatch batch = new IndexBatch();
            for (int key : new int[] {0x80, 1, 2, 3, 4, 0xfe}) {
                batch.put(bytes(key), bytes(key));
            }
            batch.deleteRange(bytes(2), bytes(4));
            batch.put(bytes(3), bytes(33));
            batch.delete(bytes(1));
            disk.commit(batch);

            assertThat(disk.scan(bytes(0), bytes(0xfe), 9))
                    .extracting(Disk.Row::value)
                    .containsExactly(bytes(33), bytes(4), bytes(0x80));
            assertThat(disk.scan(bytes(0), bytes(0xff), 1)).hasSize(1);
            assertThat(disk.get(bytes(2))).isNull();
            for (int tries = 0; tries < 20; tries++) {
                assertThat(disk.peek(bytes(2))).isNotInstanceOf(Disk.Found.class);
                Disk.Peek present = disk.peek(bytes(3));
                assertThat(present).isNotEqualTo(Disk.NotFound.ABSENT);
                if (present instanceof Disk.Found found) {
                    assertThat(found.value()).isEqualTo(bytes(33));
                }
            }
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void longAlignedReadsGoUpToAnUnalignedEnd(boolean real) throws Exception {
        byte[] content = new byte[(3 << 19) + 10];
        new SplittableRandom(1).nextBytes(content);
        try (Disk disk = open(real)) {
            try (Disk.Output file = disk.create(Area.SEGMENTS, 1)) {
                file.write(0, ByteBuffer.wrap(content));
            }
            ByteBuffer read =
                    ByteBuffer.allocateDirect(2 << 20).alignedSlice(4096).slice(0, 1 << 20);
            for (int offset = 0; offset <= 2 << 20; offset += 1 << 20) {
                disk.read(Area.SEGMENTS, 1, offset, read.clear());
                int start = Math.min(offset, content.length);
                assertThat(read.flip())
                        .isEqualTo(ByteBuffer.wrap(content, start, Math.min(1 << 20, content.length - start)));
            }
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void alignedAndUnalignedWritesMakeOneFile(boolean real) throws Exception {
        byte[] content = new byte[(9 << 20) + 10];
        new SplittableRandom(1).nextBytes(content);
        try (Disk disk = open(real)) {
            try (Disk.Output file = disk.create(Area.SEGMENTS, 1)) {
                file.write(0, ByteBuffer.wrap(content, 0, 100));
                file.write(100, ByteBuffer.wrap(content, 100, 3996));
                file.write(4096, ByteBuffer.wrap(content, 4096, 7), ByteBuffer.wrap(content, 4103, (9 << 20) - 4103));
                file.write(9 << 20, ByteBuffer.wrap(content, 9 << 20, 10));
                file.sync();
            }
            ByteBuffer read = ByteBuffer.allocate(content.length);
            disk.read(Area.SEGMENTS, 1, 0, read);
            assertThat(Arrays.mismatch(read.array(), content)).isEqualTo(-1);
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void startedWritesAreInTheirFileAfterItsSync(boolean real) throws Exception {
        byte[] content = new byte[(5 << 20) + 10];
        new SplittableRandom(1).nextBytes(content);
        try (Disk disk = open(real);
                Disk.Output first = disk.create(Area.SEGMENTS, 1);
                Disk.Output second = disk.create(Area.SEGMENTS, 2)) {
            first.startWrite(0, ByteBuffer.wrap(content, 0, 5 << 20));
            second.startWrite(0, ByteBuffer.wrap(content, 0, 5 << 20));
            first.startWrite(5 << 20, ByteBuffer.wrap(content, 5 << 20, 10));
            second.startWrite(5 << 20, ByteBuffer.wrap(content, 5 << 20, 10));
            first.sync();
            second.sync();

            for (long number = 1; number <= 2; number++) {
                ByteBuffer read = ByteBuffer.allocate(content.length);
                disk.read(Area.SEGMENTS, number, 0, read);
                assertThat(Arrays.mismatch(read.array(), content)).isEqualTo(-1);
            }
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aNoteIsReplacedOrUpdatedAndOutlastsTheProcess(boolean real) throws Exception {
        Disk first = open(real);
        assertThat(first.readNote("one")).isNull();
        first.writeNote("one", new byte[] {1, 2, 3});
        first.writeNote("two", bytes(2));
        first.updateNote("one", new byte[] {4, 5, 6});
        assertThat(first.readNote("one")).containsExactly(4, 5, 6);
        first.writeNote("one", bytes(7));
        first.updateNote("one", bytes(8));
        assertThatThrownBy(() -> first.updateNote("three", bytes(3))).isInstanceOf(IOException.class);
        first.close();
        try (Disk disk = real ? open(true) : first) {
            assertThat(disk.readNote("one")).isEqualTo(bytes(8));
            assertThat(disk.readNote("two")).isEqualTo(bytes(2));
        }
    }

    private static byte[] bytes(int value) {
        return new byte[] {(byte) value};
    }
}
