package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.client.NfsException;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Parallel;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A pair on two small ext4 disks that really fill up. */
@Privileged
class FullVolumeIT {
    private static final int MIB = 1 << 20;
    private static final int DISK_MIB = Integer.getInteger("disk.mib", 80);

    /** File data takes this much first, because a disk full of names alone takes minutes. */
    private static final int DATA_PERCENT = Integer.getInteger("data.percent", 75);

    private static final int THREADS = 32;
    private static final int FILE_BYTES = 32 << 10;

    @RegisterExtension
    final Lab lab = new Lab();

    private Pair pair;
    private NfsClient nfs;
    private long emptyBytes;

    private interface Action {
        void run(int number) throws IOException;
    }

    @Test
    void aVolumeFullOfLongNamesRestartsAndEmpties() throws Exception {
        start();
        nfs.write(nfs.create(nfs.root(), "data"), 0, new byte[(int) (emptyBytes * DATA_PERCENT / 100)]);
        long freeBytes = emptyBytes * (100 - DATA_PERCENT) / 100;
        List<Integer> made = fill(number -> nfs.create(nfs.root(), noise(number, 255)));
        restart();
        forEach(made, number -> nfs.remove(nfs.root(), noise(number, 255)));
        awaitFree(freeBytes / 2);
    }

    @Test
    void theSpaceOfSymbolicLinksReturns() throws Exception {
        start();
        List<Integer> made = fill(number -> nfs.symlink(nfs.root(), "link" + number, noise(number, 4095)));
        forEach(made, number -> nfs.remove(nfs.root(), "link" + number));
        awaitFree(emptyBytes * 8 / 10);
        nfs.write(nfs.create(nfs.root(), "file"), 0, new byte[(int) (emptyBytes * 7 / 10)]);
    }

    @Test
    void aFullVolumeIsOverwrittenAndEveryTenthFileGivesItsSpaceBack() throws Exception {
        start();
        List<Integer> made =
                fill(number -> nfs.write(nfs.create(nfs.root(), "f" + number), 0, Payload.of(number, FILE_BYTES)));
        forEach(made, number -> nfs.write(file(number), 0, Payload.of(-number, FILE_BYTES)));

        List<Integer> tenth = made.stream().filter(number -> number % 10 == 0).toList();
        forEach(tenth, number -> nfs.remove(nfs.root(), "f" + number));
        awaitFree((long) tenth.size() * FILE_BYTES / 2);
        made.removeAll(tenth);
        forEach(made, number -> assertThat(nfs.readAll(file(number))).isEqualTo(Payload.of(-number, FILE_BYTES)));
    }

    @Test
    void nodesStartAndRemoveOnDisksWithNoFreeByte() throws Exception {
        start();
        nfs.write(nfs.create(nfs.root(), "large"), 0, new byte[(int) (emptyBytes * 9 / 10)]);
        FileHandle kept = nfs.create(nfs.root(), "kept");
        nfs.write(kept, 0, Payload.of(1, FILE_BYTES));
        for (Runnable end : List.<Runnable>of(this::stop, () -> Daemon.killAll(pair.nodes()))) {
            end.run();
            for (Node node : pair.nodes()) {
                takeAllSpace(node.data().resolveSibling("foreign"));
            }
            pair.start();
        }
        pair.switchOver();
        nfs = lab.closing(pair.service().mount());
        assertThat(nfs.readAll(kept)).isEqualTo(Payload.of(1, FILE_BYTES));
        assertThatThrownBy(() -> nfs.create(nfs.root(), "more")).hasMessageContaining("NOSPC");
        nfs.remove(nfs.root(), "large");
        for (Node node : pair.nodes()) {
            Wait.forThe("space on the disk of " + node)
                    .until(() -> Files.getFileStore(node.data()).getUsableSpace() > emptyBytes / 3);
        }
        pair.primary();
    }

    private void start() throws IOException {
        pair = lab.pair().set("--failure-timeout", "20s");
        for (Node node : pair.nodes()) {
            node.set("--data", lab.ext4("disk-of-" + node, DISK_MIB).resolve("data"));
        }
        nfs = lab.closing(pair.start().service().mount());
        emptyBytes = nfs.fsStat().availableBytes();
    }

    private void stop() {
        Node primary = pair.primary();
        assertThat(pair.other(primary).terminate()).isZero();
        primary.await("going on alone", status -> status.detail().startsWith("Serving alone"));
        assertThat(primary.terminate()).isZero();
    }

    private void restart() throws IOException {
        stop();
        nfs = lab.closing(pair.start().service().mount());
    }

    private FileHandle file(int number) throws IOException {
        return nfs.lookup(nfs.root(), "f" + number);
    }

    /** Gives the numbers that succeeded. Each thread tries again after its first refusals. */
    private List<Integer> fill(Action action) throws Exception {
        List<Integer> made = Collections.synchronizedList(new ArrayList<>());
        AtomicInteger next = new AtomicInteger();
        Parallel.run(THREADS, thread -> {
            for (int refusals = 0; refusals < 3; ) {
                int number = next.incrementAndGet();
                try {
                    action.run(number);
                    made.add(number);
                } catch (NfsException e) {
                    assertThat(e.status()).isEqualTo(NfsStatus.NOSPC);
                    refusals++;
                }
            }
        });
        System.out.printf(
                "Disks of %d MiB promised %d MiB and took %d files%n", DISK_MIB, emptyBytes / MIB, made.size());
        return made;
    }

    private static void forEach(List<Integer> numbers, Action action) throws Exception {
        Parallel.run(THREADS, thread -> {
            for (int i = thread; i < numbers.size(); i += THREADS) {
                action.run(numbers.get(i));
            }
        });
    }

    private void awaitFree(long bytes) {
        Wait.forThe("return of the space")
                .untilAsserted(() -> assertThat(nfs.fsStat().availableBytes()).isGreaterThan(bytes));
        pair.primary();
    }

    private static void takeAllSpace(Path file) throws IOException {
        while (Files.getFileStore(file.getParent()).getUsableSpace() > 0) {
            long free = Files.getFileStore(file.getParent()).getUsableSpace();
            byte[] bytes = new byte[(int) Math.max(4096, free / 2)];
            Files.write(file, bytes, StandardOpenOption.CREATE, StandardOpenOption.APPEND, StandardOpenOption.SYNC);
        }
    }

    /** Text that does not compress. */
    private static String noise(int seed, int length) {
        return new Random(seed)
                .ints(length, '0', '~')
                .collect(StringBuilder::new, StringBuilder::appendCodePoint, StringBuilder::append)
                .toString();
    }
}
