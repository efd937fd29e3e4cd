package org.ftnfs.containerfs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.LongStream;
import org.ftnfs.containerfs.Transaction.Savepoint;
import org.ftnfs.diskdriver.Page;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Runs transactions of many random steps, with rollbacks, discards, misses and restarts. The model is a map from names
 * to contents, and a savepoint of it is a copy.
 */
class TransactionModelTest {
    private static final int TRANSACTIONS = 25;
    private static final int STEPS = 14;
    private static final int NAMES = 4;
    private static final int TRANSFER_BYTES = 8 * Page.BYTES;

    /** The test volume punches up to 32 pages at once, so longer files also exercise the reaper's rows. */
    private static final int MAX_FILE_PAGES = 80;

    private record Saved(Savepoint savepoint, Map<String, byte[]> files) {}

    private Map<String, byte[]> applied = new TreeMap<>();

    static LongStream seeds() {
        return LongStream.range(0, 10);
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void everyReadAgreesWithTheModel(long seed) throws Exception {
        // Without the reaper a file is shortened by a cut effect, and with it by punches and rows of garbage.
        TestVolume volume = TestVolume.formatted(seed % 2 == 0 ? Feature.ALL : Feature.NONE);
        volume.maxAttempts = 500;
        SplittableRandom random = new SplittableRandom(seed);
        for (int i = 0; i < TRANSACTIONS; i++) {
            long ofTransaction = random.nextLong();
            applied = volume.run(tx -> runSteps(tx, new SplittableRandom(ofTransaction)));
            if (random.nextInt(4) == 0) {
                volume.checkpoint();
                volume.cutPower();
            }
        }
        volume.reapAll();
        volume.change(tx -> assertListing(tx, applied, NAMES));
        for (Map.Entry<String, byte[]> file : applied.entrySet()) {
            for (int offset = 0; offset <= file.getValue().length; offset += TRANSFER_BYTES) {
                int from = offset;
                volume.change(tx -> assertContent(tx, file.getKey(), file.getValue(), from));
            }
        }
        assertThat(volume.faults()).isEmpty();
    }

    private Map<String, byte[]> runSteps(Transaction tx, SplittableRandom random) throws Exception {
        Map<String, byte[]> files = new TreeMap<>(applied);
        List<Saved> saved = new ArrayList<>();
        for (int step = 0; step < STEPS; step++) {
            int choice = random.nextInt(40);
            if (choice < 6) {
                saved.add(new Saved(tx.savepoint(), new TreeMap<>(files)));
            } else if (choice < 10 && !saved.isEmpty()) {
                saved.subList(1 + random.nextInt(saved.size()), saved.size()).clear();
                Saved last = saved.get(saved.size() - 1);
                tx.rollbackTo(last.savepoint());
                files = new TreeMap<>(last.files());
            } else if (choice == 10) {
                tx.discard();
                saved.clear();
                files = new TreeMap<>(applied);
            } else if (choice == 11) {
                Reaper.step(tx);
            } else {
                change(tx, files, random);
            }
            assertListing(tx, files, 1 + random.nextInt(NAMES));
            for (Map.Entry<String, byte[]> file : files.entrySet()) {
                assertContent(tx, file.getKey(), file.getValue(), offsetBelow(file.getValue().length + 1, random));
            }
        }
        return files;
    }

    private static void change(Transaction tx, Map<String, byte[]> files, SplittableRandom random) throws Exception {
        Descriptor root = tx.descriptor(ROOT_ID);
        String name = "f" + random.nextInt(NAMES);
        byte[] content = files.get(name);
        Directories.Entry entry = Directories.find(tx, root, name.getBytes(UTF_8));
        assertThat(entry == null).isEqualTo(content == null);
        if (entry == null) {
            Directories.create(tx, root, name.getBytes(UTF_8), Descriptor.Kind.REGULAR);
            files.put(name, new byte[0]);
            return;
        }
        Descriptor file = tx.descriptor(entry.fileId());
        int offset = offsetBelow((random.nextBoolean() ? 6 : MAX_FILE_PAGES) * Page.BYTES, random);
        switch (random.nextInt(12)) {
            case 0 -> {
                Directories.remove(tx, root, entry, file);
                files.remove(name);
            }
            case 1 -> {
                String to = "f" + random.nextInt(NAMES);
                Directories.rename(tx, root, entry, tx.descriptor(ROOT_ID), to.getBytes(UTF_8));
                files.put(to, files.remove(name));
            }
            case 2, 3, 4 -> {
                FileData.resize(tx, file, offset);
                files.put(name, Arrays.copyOf(content, offset));
            }
            default -> {
                byte[] data = new byte[random.nextBoolean() ? TRANSFER_BYTES : 1 + random.nextInt(2 * Page.BYTES)];
                random.nextBytes(data);
                FileData.write(tx, file, offset, Unpooled.wrappedBuffer(data), data.length);
                byte[] next = Arrays.copyOf(content, Math.max(content.length, offset + data.length));
                System.arraycopy(data, 0, next, offset, data.length);
                files.put(name, next);
            }
        }
    }

    /** Half of the offsets are aligned, because only aligned reads borrow the cache's pages. */
    private static int offsetBelow(int bound, SplittableRandom random) {
        int offset = random.nextInt(bound);
        return random.nextBoolean() ? offset : offset - offset % Page.BYTES;
    }

    private static void assertListing(Transaction tx, Map<String, byte[]> files, int limit) throws Exception {
        List<String> names = new ArrayList<>();
        long cookie = 0;
        Directories.Listing listing;
        do {
            listing = Directories.list(tx, tx.descriptor(ROOT_ID), cookie, limit);
            assertThat(listing.entries().size()).isBetween(listing.atEnd() ? 0 : 1, limit);
            for (Directories.Entry entry : listing.entries()) {
                names.add(new String(entry.name(), UTF_8));
                cookie = entry.cookie();
            }
        } while (!listing.atEnd());
        names.sort(null);
        assertThat(names).isEqualTo(List.copyOf(files.keySet()));
        assertThat(Superblock.Counters.decode(tx.get(Superblock.COUNTERS)).files)
                .isEqualTo(files.size() + 1);
    }

    private static void assertContent(Transaction tx, String name, byte[] content, int offset) throws Exception {
        Descriptor file = tx.descriptor(Directories.get(tx, tx.descriptor(ROOT_ID), name.getBytes(UTF_8))
                .fileId());
        assertThat(file.size()).isEqualTo(content.length);
        ByteBuf read = FileData.read(tx, file, offset, TRANSFER_BYTES);
        byte[] bytes = ByteBufUtil.getBytes(read);
        read.release();
        byte[] expected = Arrays.copyOfRange(content, offset, Math.min(content.length, offset + TRANSFER_BYTES));
        assertThat(Arrays.mismatch(bytes, expected))
                .as("the first wrong byte of %s after %d", name, offset)
                .isEqualTo(-1);
    }
}
