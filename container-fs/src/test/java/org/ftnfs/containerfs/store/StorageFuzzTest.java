package org.ftnfs.containerfs.store;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.testsupport.Seeds;
import org.junit.jupiter.params.provider.MethodSource;

/** Journal files and containers are checksummed, so the input is damage to good ones; effects are fuzzed directly. */
class StorageFuzzTest {
    private static final int FILES = 6;
    private static final int EDIT_BYTES = 4;

    /** Each edit is three bytes for an offset, and one to XOR there. Zero cuts the file short instead. */
    static Stream<byte[]> damage() {
        return Seeds.ofBuffers(
                Unpooled.buffer(),
                Unpooled.copyInt(0x0010_0101),
                Unpooled.copyInt(0x0020_0580, 0x0040_20ff),
                Unpooled.copyInt(0x0030_0000));
    }

    static Stream<byte[]> effects() {
        ByteBuf out = Unpooled.buffer();
        Effects.put(out, Key.of(Key.Type.NAME, 1, new byte[] {'n'}), new byte[16]);
        Effects.put(out, Key.of(Key.Type.REPLY, 1, 2), new byte[3]);
        Effects.delete(out, Key.of(Key.Type.COOKIE, 1, 3));
        Effects.page(out, 2, 17, 4);
        Effects.cut(out.writeInt(7), 2, 18);
        Effects.lostPage(out, 2, 0);
        Effects.beginEra(out, 5);
        return Seeds.ofBuffers(out);
    }

    private static byte[] content(int index) {
        byte[] data = new byte[1 + 1500 * index];
        new Random(index).nextBytes(data);
        return data;
    }

    private static List<Long> fill(MemoryVolume volume) throws Exception {
        List<Long> files = new ArrayList<>();
        for (int index = 0; index < FILES; index++) {
            files.add(volume.create("file" + index));
            volume.write(files.get(index), 0, content(index));
        }
        return files;
    }

    /** Returns whether the file has changed. */
    private static boolean damage(Disk disk, Disk.Area area, byte[] edits) throws IOException {
        long number = disk.list(area).get(0);
        ByteBuffer good = ByteBuffer.allocate(256 << 10);
        disk.read(area, number, 0, good);
        ByteBuffer bad = ByteBuffer.wrap(Arrays.copyOf(good.array(), good.position()));
        for (ByteBuf in = Unpooled.wrappedBuffer(edits); in.readableBytes() >= EDIT_BYTES && bad.hasRemaining(); ) {
            int at = in.readUnsignedMedium() % bad.limit();
            byte mask = in.readByte();
            bad.put(at, (byte) (bad.get(at) ^ mask)).limit(mask == 0 ? at : bad.limit());
        }
        boolean changed = !bad.equals(good.flip());
        disk.delete(area, List.of(number));
        try (Disk.Output output = disk.create(area, number)) {
            output.write(0, bad);
            output.sync();
        }
        return changed;
    }

    @MethodSource("damage")
    @FuzzTest
    void aDamagedJournalIsRefusedOrGivesAPrefixOfTheHistory(byte[] edits) throws Exception {
        MemoryVolume volume = new MemoryVolume();
        long formatted = volume.store().position().sequence();
        List<Long> files = fill(volume);
        boolean damaged = damage(volume.disk, Disk.Area.JOURNAL, edits);
        try {
            volume.cutPowerAndRecover();
        } catch (IOException e) {
            assertThat(damaged).isTrue();
            assertThat(e).hasMessageContaining("the journal is damaged");
            return;
        }
        long steps = volume.store().position().sequence() - formatted;
        assertThat(steps).isBetween(damaged ? -1L : 2L * FILES, 2L * FILES);
        for (int index = 0; 2L * index < steps; index++) {
            byte[] expected = 2L * index + 1 < steps ? content(index) : new byte[0];
            assertThat(volume.read(files.get(index), 0, 16 << 10)).isEqualTo(expected);
        }
    }

    @MethodSource("damage")
    @FuzzTest
    void aDamagedContainerGivesTheRightBytesOrNone(byte[] edits) throws Exception {
        MemoryVolume volume = new MemoryVolume();
        List<Long> files = fill(volume);
        volume.checkpoint();
        boolean damaged = damage(volume.disk, Disk.Area.SEGMENTS, edits);
        try {
            volume.cutPowerAndRecover();
        } catch (LossException cut) {
            assertThat(damaged).isTrue();
            volume.acceptedLoss = cut.id();
            volume.cutPowerAndRecover();
        }
        for (int index = 0; index < FILES; index++) {
            try {
                assertThat(volume.read(files.get(index), 0, 16 << 10)).isEqualTo(content(index));
            } catch (DamagedPage e) {
                assertThat(damaged).isTrue();
            }
        }
    }

    @MethodSource("effects")
    @FuzzTest
    void effectsAreRefusedOrCanBeCheckpointedAndRecovered(byte[] input) throws Exception {
        MemoryVolume volume = new MemoryVolume();
        Position next = new Position(2, volume.store().position().sequence() + 1);
        try {
            // More could need more pages than any transaction is given.
            ByteBuf effects = Unpooled.wrappedBuffer(input, 0, Math.min(input.length, 700));
            volume.store().apply(next, effects, false);
        } catch (IllegalArgumentException | IndexOutOfBoundsException refused) {
            return;
        }
        volume.checkpoint();
        volume.cutPowerAndRecover();
        assertThat(volume.store().position()).isEqualTo(next);
    }
}
