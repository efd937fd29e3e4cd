package org.ftnfs.system.snapshot;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.system.Streamer;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Overwrites the same image at random on two pairs, of which one takes snapshots, and prints the ratios in
 * docs/operate/snapshots.md. The pairs take turns, so that both see the same machine. It needs 6 GiB of disk.
 */
@Timeout(value = 30, unit = TimeUnit.MINUTES)
class ImageBenchmark {
    private static final int MEBIBYTES = Integer.getInteger("image.mebibytes", 512);
    private static final int SNAPSHOTS = Integer.getInteger("image.snapshots", 256);
    private static final int TURNS = Integer.getInteger("image.turns", 4);
    private static final int PAGES = MEBIBYTES * 256;
    private static final int PAGES_IN_FLIGHT = 32;
    private static final int TRANSFERS_IN_FLIGHT = 4;

    private interface Work {
        void run(Image image) throws IOException;
    }

    private static final class Image {
        final Pair pair;
        final Node primary;
        final boolean takesSnapshots;
        final NfsClient nfs;
        final FileHandle file;
        final Streamer streamer;
        final SplittableRandom random = new SplittableRandom(1);
        int snapshots;
        long nanos;
        long cpuNanos;

        Image(Lab lab, boolean takesSnapshots) throws IOException {
            this.takesSnapshots = takesSnapshots;
            pair = lab.pair()
                    .set("--cache-size", Math.max(16, MEBIBYTES / 8) + "M")
                    .set("--failure-timeout", "10s")
                    .set("--flush-interval", "1s");
            pair.nodes().forEach(node -> node.setEnvironment("FTNFS_JAVA_OPTS", "-Xmx512m"));
            primary = pair.start().primary();
            nfs = lab.closing(pair.service().mount());
            file = nfs.create(nfs.root(), "image");
            streamer = lab.closing(new Streamer(pair.service(), file));
            streamer.write(MEBIBYTES, TRANSFERS_IN_FLIGHT);
        }

        void snapshot() throws IOException {
            if (takesSnapshots) {
                new Operator(primary, pair.secretFile()).create("s" + snapshots++);
            }
        }

        void overwrite(int pages) {
            streamer.writePages(random, MEBIBYTES, pages, PAGES_IN_FLIGHT);
        }

        /** The image is eight times the node's cache, so only the host's cache has to be emptied. */
        void cool() {
            Path data = primary.data();
            Command.run("find", data, List.of("-type f -exec dd if={} iflag=nocache count=0 status=none ;".split(" ")));
        }

        long cpuNanos() {
            return pair.nodes().stream()
                    .mapToLong(node -> node.handle()
                            .info()
                            .totalCpuDuration()
                            .orElseThrow()
                            .toNanos())
                    .sum();
        }
    }

    @RegisterExtension
    final Lab first = new Lab();

    @RegisterExtension
    final Lab second = new Lab();

    @Test
    void anImageThatIsOverwrittenAtRandom() throws IOException {
        List<Image> images = List.of(new Image(first, false), new Image(second, true));
        // Between the first snapshot and the last, each page is written once on average.
        for (Image image : images) {
            for (int i = 0; i < SNAPSHOTS; i++) {
                image.snapshot();
                image.overwrite(PAGES / SNAPSHOTS);
            }
            image.primary.awaitCheckpoint();
        }
        int writes = PAGES / 4;
        compare(
                images,
                "Random writes of 4 KiB, each turn after a new snapshot",
                writes,
                "writes/s",
                Image::snapshot,
                image -> {
                    image.overwrite(writes);
                    image.nfs.commit(image.file);
                });
        compare(
                images,
                "Cold reads of 1 MiB in order",
                MEBIBYTES,
                "MiB/s",
                Image::cool,
                image -> image.streamer.read(0, MEBIBYTES, TRANSFERS_IN_FLIGHT));
        int reads = PAGES / 32;
        compare(
                images,
                "Cold reads of 4 KiB at random",
                reads,
                "reads/s",
                Image::cool,
                image -> image.streamer.readPages(image.random, MEBIBYTES, reads, PAGES_IN_FLIGHT));
    }

    private static void compare(List<Image> images, String what, int amount, String unit, Work before, Work timed)
            throws IOException {
        // The turn before the first lets the JVMs compile their hot code.
        for (int turn = -1; turn < TURNS; turn++) {
            for (Image image : images) {
                before.run(image);
                long cpuBefore = image.cpuNanos();
                long startNanos = System.nanoTime();
                timed.run(image);
                image.nanos = (turn == 0 ? 0 : image.nanos) + System.nanoTime() - startNanos;
                image.primary.awaitCheckpoint();
                image.cpuNanos = (turn == 0 ? 0 : image.cpuNanos) + image.cpuNanos() - cpuBefore;
            }
        }
        Image plain = images.get(0);
        Image shared = images.get(1);
        System.out.printf(
                "%s: %.0f %s without snapshots, %.0f with %d, which is %.0f%%; the nodes' CPU took %.1f and %.1f s%n",
                what,
                1e9 * TURNS * amount / plain.nanos,
                unit,
                1e9 * TURNS * amount / shared.nanos,
                shared.snapshots,
                100.0 * plain.nanos / shared.nanos,
                plain.cpuNanos / 1e9,
                shared.cpuNanos / 1e9);
    }
}
