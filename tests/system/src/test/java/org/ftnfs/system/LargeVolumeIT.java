package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Parallel;
import org.ftnfs.system.harness.Payload;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** More data than the nodes have memory. Two properties raise the sizes, as docs/internals/testing.md shows. */
class LargeVolumeIT {
    private static final int MIB = 1 << 20;
    private static final int MEBIBYTES = Integer.getInteger("large.mebibytes", 256);
    private static final int ENTRIES = Integer.getInteger("large.entries", 5_000);
    private static final int WRITERS = 4;
    private static final int CREATORS = 64;
    private static final int LOOKUPS = 2_000;

    @RegisterExtension
    final Lab lab = new Lab();

    private NfsClient nfs;

    @Test
    @Timeout(value = 1, unit = TimeUnit.HOURS)
    void aLargeFileAndALargeDirectoryPassThroughASmallCacheAndHeap() throws Exception {
        Pair pair = lab.pair().set("--cache-size", "64M");
        pair.nodes().forEach(node -> node.setEnvironment("FTNFS_JAVA_OPTS", "-Xmx256m -XX:MaxDirectMemorySize=192m"));
        nfs = lab.closing(pair.start().service().mount());
        FileHandle file = nfs.create(nfs.root(), "large");
        FileHandle directory = nfs.mkdir(nfs.root(), "crowded");
        timed("MiB written", MEBIBYTES, WRITERS, piece -> nfs.write(file, (long) piece * MIB, Payload.of(piece, MIB)));
        timed("files created", ENTRIES, CREATORS, entry -> nfs.create(directory, nameOf(entry)));
        timed("MiB read", MEBIBYTES / 8, WRITERS, piece -> compare(file, piece));
        System.out.println("Epoch (2 unless the load broke the pair): "
                + pair.primary().awaitPrimary().epoch());
        printPeakMemory(pair.primary());

        Node survivor = pair.killPrimary();
        timed("MiB read from the other node", MEBIBYTES, WRITERS, piece -> compare(file, piece));
        assertThat(nfs.getAttr(file).size()).isEqualTo((long) MEBIBYTES * MIB);
        timed("names looked up", LOOKUPS, 1, i -> nfs.lookup(directory, nameOf((int) (i * 7919L % ENTRIES))));
        timed("listing of the directory", 1, 1, once -> assertListsEachOnce(directory));
        printPeakMemory(survivor);
    }

    private static String nameOf(int entry) {
        return "entry-" + entry;
    }

    private void compare(FileHandle file, int piece) throws IOException {
        assertThat(Arrays.mismatch(nfs.read(file, (long) piece * MIB, MIB), Payload.of(piece, MIB)))
                .as("first wrong byte of mebibyte " + piece)
                .isEqualTo(-1);
    }

    private void assertListsEachOnce(FileHandle directory) throws IOException {
        List<DirectoryEntry> entries = nfs.list(directory);
        Set<Bytes> names = entries.stream().map(DirectoryEntry::name).collect(Collectors.toSet());
        assertThat(entries.size()).isEqualTo(ENTRIES);
        assertThat(IntStream.range(0, ENTRIES).filter(entry -> !names.contains(Bytes.of(nameOf(entry)))))
                .as("entries that are not listed")
                .isEmpty();
    }

    private static void printPeakMemory(Node node) throws IOException {
        Files.readAllLines(Path.of("/proc/" + node.handle().pid() + "/status")).stream()
                .filter(line -> line.startsWith("VmHWM"))
                .forEach(line -> System.out.println("Peak memory of " + node + ", " + line));
    }

    private static void timed(String what, int count, int threads, Parallel.Task onEach) throws Exception {
        long startNs = System.nanoTime();
        AtomicInteger next = new AtomicInteger();
        Parallel.run(threads, thread -> {
            for (int each = next.getAndIncrement(); each < count; each = next.getAndIncrement()) {
                onEach.run(each);
            }
        });
        System.out.printf("%d %s in %.1f s%n", count, what, (System.nanoTime() - startNs) / 1e9);
    }
}
