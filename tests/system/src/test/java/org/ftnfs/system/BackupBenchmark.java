package org.ftnfs.system;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.NfsLoad;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Trees;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Prints the figures in docs/operate/backup.md. Each time is that of the whole command. It needs fio. */
@Privileged
@Timeout(value = 1, unit = TimeUnit.HOURS)
class BackupBenchmark {
    private static final int MIB = 1 << 20;
    private static final int FILES = Integer.getInteger("backup.files", 1_000_000);
    private static final int MEBIBYTES = Integer.getInteger("backup.mebibytes", 6 << 10);
    private static final int CHANGES = 100;
    private static final int STEP_SECONDS = 5;

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void anIncrementAmongManyFiles() throws IOException {
        Node node = start();
        NfsLoad load = NfsLoad.compile(lab);
        long files = 0;
        try (NfsClient nfs = node.service().mount()) {
            for (int i = 0; i < CHANGES; i++) {
                nfs.write(nfs.create(nfs.root(), "file" + i), 0, Payload.of(i, 8192));
            }
            while (files < FILES) {
                load.run(node.service().url("/"), "smallfile", 16, STEP_SECONDS);
                var stat = nfs.fsStat();
                files = stat.totalFiles() - stat.freeFiles();
            }
            run(node, "snapshot", "create", "0");
            for (int round = 1; round <= 3; round++) {
                for (int i = 0; i < CHANGES; i++) {
                    nfs.write(nfs.lookup(nfs.root(), "file" + i), 4096, Payload.of(round, 4096));
                }
                run(node, "snapshot", "create", round);
                Path output = lab.path("increment" + round);
                double seconds = run(node, "backup", "--snapshot", round, "--since", round - 1, "--output", output);
                System.out.printf(
                        "%d changes among %d files: %.2f s, %d bytes%n", CHANGES, files, seconds, Files.size(output));
            }
        }
        if (Boolean.getBoolean("backup.all")) {
            System.out.printf(
                    "All %d files: %.1f s%n",
                    files, run(node, "backup", "--snapshot", 0, "--output", lab.path("full")));
            restore(node);
        }
    }

    /** The file cannot be compressed. It is far larger than the cache, and was written past the host's. */
    @Test
    void aFullBackupOfALargeFile() throws IOException {
        Node node = start();
        try (NfsClient nfs = node.service().mount()) {
            FileHandle file = nfs.create(nfs.root(), "large");
            try (Streamer streamer = new Streamer(node.service(), file)) {
                streamer.write(MEBIBYTES, 8);
            }
            nfs.commit(file);
        }
        run(node, "snapshot", "create", "s");
        node.awaitCheckpoint();
        System.out.printf("fio: %.0f MiB/s written, %.0f MiB/s read%n", fio("write"), fio("read"));
        System.out.printf("fio: %.0f MiB/s read while as much is written%n", fio("rw"));
        Files.delete(lab.path("fio"));
        for (Path output : List.of(Path.of("/dev/null"), lab.path("full"))) {
            double seconds = run(node, "backup", "--snapshot", "s", "--output", output);
            System.out.printf("%d MiB to %s at %.0f MiB/s%n", MEBIBYTES, output.getFileName(), MEBIBYTES / seconds);
        }
        restore(node);
    }

    private Node start() {
        Node node = lab.single();
        node.setEnvironment("FTNFS_JAVA_OPTS", "-Xmx1g");
        return node.startServing();
    }

    private void restore(Node node) throws IOException {
        node.terminate();
        Trees.delete(node.data());
        System.out.printf(
                "Restored %d MiB of backup in %.1f s%n",
                Files.size(lab.path("full")) / MIB,
                time(Product.command("restore", "--data", lab.path("restored"), lab.path("full"))));
    }

    private static double run(Node node, Object... arguments) {
        return time(Product.command(List.of(arguments), "--admin", node.flag("--admin")));
    }

    private static double time(List<String> command) {
        long startNanos = System.nanoTime();
        Command.run(command).succeeded();
        return (System.nanoTime() - startNanos) / 1e9;
    }

    private double fio(String mode) throws IOException {
        String flags =
                "--name=disk --bs=1m --direct=1 --ioengine=libaio --iodepth=8 --end_fsync=1 --output-format=json";
        String report = Command.run(
                        "fio",
                        List.of(flags.split(" ")),
                        "--size=" + Math.min(4096, MEBIBYTES) + "m",
                        "--rw=" + mode,
                        "--filename=" + lab.path("fio"))
                .succeeded();
        String direction = mode.equals("write") ? "write" : "read";
        return new ObjectMapper()
                        .readTree(report)
                        .at("/jobs/0/" + direction + "/bw_bytes")
                        .asDouble()
                / MIB;
    }
}
