package org.ftnfs.containerfs.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.IntStream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.RandomDistribution;
import net.jqwik.api.Tuple;
import net.jqwik.api.lifecycle.AddLifecycleHook;
import org.ftnfs.containerfs.FileData;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.store.format.Extent;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.ftnfs.containerfs.store.format.Owners;
import org.ftnfs.containerfs.store.format.SegmentRow;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.Page;

/** File data against plain arrays, and the disk's space against the extents. */
@AddLifecycleHook(PropertySeed.class)
class ExtentsPropertyTest {
    private static final int FILES = 5;
    private static final int TRANSFER_BYTES = MemoryVolume.TINY.transferBytes();

    enum Kind {
        WRITE,
        RESIZE,
        REPLACE,
        CHECKPOINT,
        CRASH
    }

    record Step(Kind kind, int file, int offset, int length) {}

    @Provide
    Arbitrary<List<Step>> steps() {
        Arbitrary<Kind> kinds = Arbitraries.frequency(
                Tuple.of(20, Kind.WRITE),
                Tuple.of(4, Kind.RESIZE),
                Tuple.of(1, Kind.REPLACE),
                Tuple.of(4, Kind.CHECKPOINT),
                Tuple.of(1, Kind.CRASH));
        return Combinators.combine(kinds, Arbitraries.integers().between(0, FILES - 1), nearPages(50), nearPages(7))
                .as(Step::new)
                .list()
                .ofMinSize(1)
                .ofMaxSize(300)
                .withSizeDistribution(RandomDistribution.uniform());
    }

    private static Arbitrary<Integer> nearPages(int most) {
        return Combinators.combine(Arbitraries.integers().between(0, most), Arbitraries.of(0, 1, 1000, Page.BYTES - 1))
                .as((pages, bytes) -> pages * Page.BYTES + bytes);
    }

    @Property
    void filesReadLikeArrays(@ForAll("steps") List<Step> steps) throws Exception {
        Files files = new Files();
        for (Step step : steps) {
            files.take(step);
        }
        files.assertContents();
        files.volume.cutPowerAndRecover();
        files.assertContents();
    }

    @Property
    void spaceIsNeverSharedMiscountedOrLeaked(@ForAll("steps") List<Step> steps) throws Exception {
        Files files = new Files();
        Disk disk = files.volume.disk;
        for (Step step : steps) {
            files.take(step);
            if (step.kind() == Kind.CHECKPOINT) {
                assertAllocation(disk, files.volume.store().liveBytes());
            }
        }
        for (int file = 0; file < FILES; file++) {
            files.volume.remove(Superblock.ROOT_ID, "file" + file);
        }
        files.volume.checkpoint();
        assertThat(disk.list(Disk.Area.SEGMENTS)).isEmpty();
        assertThat(disk.scan(IndexKeys.EXTENTS_FROM, IndexKeys.EXTENTS_TO, 1)).isEmpty();
        assertThat(disk.scan(IndexKeys.owners(0, 0), IndexKeys.owners(Long.MAX_VALUE, 0), 1))
                .isEmpty();
    }

    private static void assertAllocation(Disk disk, long liveBytes) throws IOException {
        Map<Long, TreeMap<Integer, Integer>> lengths = new TreeMap<>();
        for (Disk.Row row : disk.scan(IndexKeys.EXTENTS_FROM, IndexKeys.EXTENTS_TO, Integer.MAX_VALUE)) {
            Extent extent = Extent.decode(row.value());
            assertThat(extent.encode()).isEqualTo(row.value());
            for (Extent.Place place : IntStream.range(0, ObjectId.SLOTS)
                    .mapToObj(extent::place)
                    .filter(Objects::nonNull)
                    .toList()) {
                assertThat(Owners.decode(disk.get(IndexKeys.owners(place.segment(), place.container()))))
                        .contains(IndexKeys.objectOf(row.key()));
                var inSegment = lengths.computeIfAbsent(place.segment(), segment -> new TreeMap<>());
                assertThat(inSegment.put(place.offset(), place.length()))
                        .as("another page at %s", place)
                        .isNull();
            }
        }
        assertThat(disk.list(Disk.Area.SEGMENTS)).containsExactlyElementsOf(lengths.keySet());
        long counted = 0;
        for (TreeMap<Integer, Integer> inSegment : lengths.values()) {
            int end = SegmentRow.HEADER_BYTES;
            for (Map.Entry<Integer, Integer> page : inSegment.entrySet()) {
                assertThat(page.getKey()).isGreaterThanOrEqualTo(end);
                int footprint = Extent.Place.footprintOf(page.getValue());
                end = page.getKey() + footprint;
                counted += footprint;
            }
        }
        assertThat(liveBytes).isEqualTo(counted);
    }

    private static final class Files {
        final MemoryVolume volume = new MemoryVolume();
        private final long[] ids = new long[FILES];
        private final byte[][] contents = new byte[FILES][0];

        Files() throws Exception {
            for (int file = 0; file < FILES; file++) {
                ids[file] = volume.create("file" + file);
            }
        }

        void take(Step step) throws Exception {
            int file = step.file();
            switch (step.kind()) {
                case WRITE -> write(file, step.offset(), Math.max(1, step.length()));
                case RESIZE -> {
                    volume.change(tx -> FileData.resize(tx, tx.descriptor(ids[file]), step.offset()));
                    contents[file] = Arrays.copyOf(contents[file], step.offset());
                }
                case REPLACE -> {
                    volume.remove(Superblock.ROOT_ID, "file" + file);
                    ids[file] = volume.create("file" + file);
                    contents[file] = new byte[0];
                }
                case CHECKPOINT -> volume.checkpoint();
                case CRASH -> volume.cutPowerAndRecover();
            }
        }

        private void write(int file, int offset, int length) throws Exception {
            byte[] data = new byte[length];
            volume.random.nextBytes(data);
            volume.write(ids[file], offset, data);
            contents[file] = Arrays.copyOf(contents[file], Math.max(contents[file].length, offset + length));
            System.arraycopy(data, 0, contents[file], offset, length);
        }

        void assertContents() throws Exception {
            for (int file = 0; file < FILES; file++) {
                ByteArrayOutputStream read = new ByteArrayOutputStream();
                for (int offset = 0; offset <= contents[file].length; offset += TRANSFER_BYTES) {
                    read.writeBytes(volume.read(ids[file], offset, TRANSFER_BYTES));
                }
                assertThat(Arrays.mismatch(read.toByteArray(), contents[file]))
                        .as("the first wrong byte of file %d", file)
                        .isEqualTo(-1);
            }
        }
    }
}
