package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Parallel;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Trees;
import org.ftnfs.system.harness.Workload;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A returning node is sent only what it missed. Times are printed, never asserted. */
class ReintegrationIT {
    private static final int MIB = 1 << 20;
    private static final int FILE_MIB = 256;
    private static final int FILES = Integer.getInteger("ftnfs.files", 2_000);
    private static final int DIRECTORIES = 100;
    private static final int CLIENTS = 20;
    private static final Pattern SENT = Pattern.compile("sent (\\d+) bytes as");

    @RegisterExtension
    final Lab lab = new Lab();

    private final Pair pair = lab.pair();

    private Node killBackupAfterCheckpoint() {
        Node backup = pair.backup();
        backup.awaitCheckpoint();
        backup.kill();
        return backup;
    }

    /** Gives the bytes that the node was sent. */
    private long rejoin(Node node, String what) {
        long startNs = System.nanoTime();
        assertThat(pair.start().backup()).isEqualTo(node);
        long ms = (System.nanoTime() - startNs) / 1_000_000;
        List<Long> fills = SENT.matcher(pair.other(node).log())
                .results()
                .map(fill -> Long.valueOf(fill.group(1)))
                .toList();
        long bytes = fills.get(fills.size() - 1);
        System.out.printf("After missing %s: sent %d bytes, protected %d ms after its start%n", what, bytes, ms);
        return bytes;
    }

    @Test
    void aLargeFileIsPatchedAndItsFullCopySurvivesACrashOfEitherNode() throws IOException {
        NfsClient nfs = lab.closing(pair.start().service().mount());
        FileHandle file = nfs.create(nfs.root(), "large");
        for (int piece = 0; piece < FILE_MIB; piece++) {
            nfs.write(file, (long) piece * MIB, Payload.of(piece, MIB));
        }
        Node returned = killBackupAfterCheckpoint();
        nfs.write(file, 100L * MIB, Payload.of(-100, MIB));
        assertThat(rejoin(returned, "1 MiB of a 256 MiB file")).isBetween((long) MIB, 4L * MIB);
        assertThat(pair.killPrimary()).isEqualTo(returned);
        assertThat(Arrays.mismatch(nfs.read(file, 100L * MIB, MIB), Payload.of(-100, MIB)))
                .isEqualTo(-1);

        refillWithCrashes(returned);
        for (int piece = 0; piece < FILE_MIB; piece++) {
            byte[] expected = Payload.of(piece == 100 ? -100 : piece, MIB);
            assertThat(Arrays.mismatch(nfs.read(file, (long) piece * MIB, MIB), expected))
                    .isEqualTo(-1);
        }
    }

    private void refillWithCrashes(Node source) throws IOException {
        Node joiner = pair.other(source);
        Workload workload = Workload.start(lab, pair.service());
        for (Node victim : List.of(joiner, source)) {
            joiner.kill();
            source.await("end of the last copy", status -> status.detail().startsWith("Serving alone"));
            Trees.delete(joiner.data());
            joiner.start();
            source.await(
                    "progress of a full copy", status -> status.detail().matches(".*full copy: [1-9]\\d?% done.*"));
            victim.kill();
            victim.start();
            assertThat(pair.primary()).isEqualTo(source);
            workload.awaitProgress();
        }
        assertThat(pair.killPrimary()).isEqualTo(joiner);
        workload.verify();
    }

    @Test
    @Timeout(value = 30, unit = TimeUnit.MINUTES)
    void aFewChangesAmongManyFilesAreSentAlone() throws Exception {
        NfsClient nfs = lab.closing(pair.start().service().mount());
        List<FileHandle> directories = new ArrayList<>();
        for (int i = 0; i < DIRECTORIES; i++) {
            directories.add(nfs.mkdir(nfs.root(), "d" + i));
        }
        Parallel.run(CLIENTS, client -> {
            try (NfsClient own = pair.service().mount()) {
                for (int i = client; i < FILES; i += CLIENTS) {
                    own.create(directories.get(i % DIRECTORIES), "f" + i);
                }
            }
        });
        Node joiner = killBackupAfterCheckpoint();
        for (int i = 0; i < DIRECTORIES; i++) {
            nfs.rename(directories.get(i), "f" + i, directories.get(i), "renamed");
        }
        assertThat(rejoin(joiner, "100 changes among " + FILES + " files")).isLessThan(4L * MIB);
        pair.killPrimary();
        for (int i = 0; i < DIRECTORIES; i++) {
            assertThat(nfs.list(directories.get(i)))
                    .map(entry -> entry.name().toString())
                    .hasSize(FILES / DIRECTORIES)
                    .contains("renamed")
                    .doesNotContain("f" + i);
        }
    }
}
