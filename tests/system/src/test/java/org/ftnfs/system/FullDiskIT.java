package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Arrays;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.client.NfsException;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Service;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

@Privileged
class FullDiskIT {
    private static final int MIB = 1 << 20;
    private static final int DISK_MIB = 256;

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void aSingleServerRefusesWhatItCannotKeep() throws IOException {
        Node node = lab.single()
                .set("--data", lab.tmpfs("small", DISK_MIB).resolve("data"))
                .startServing();
        fillAndFree(node.service(), () -> {
            node.kill();
            node.startServing();
        });
        assertThat(node.terminate()).isZero();
    }

    @Test
    void aPairCountsTheBackupsSmallerDiskAndWhatTheCacheOwesIt() throws IOException {
        Pair pair = lab.pair().set("--flush-interval", "1h");
        Node small = pair.b().set("--data", lab.tmpfs("small", DISK_MIB).resolve("data"));
        if (pair.start().primary().equals(small)) {
            pair.killPrimary();
        }
        assertThat(pair.start().backup()).isEqualTo(small);
        fillAndFree(pair.service(), () -> assertThat(pair.killPrimary()).isEqualTo(small));
        assertThat(small.terminate()).isZero();
    }

    private void fillAndFree(Service service, Runnable fault) throws IOException {
        NfsClient nfs = lab.closing(service.mount());
        long promised = nfs.fsStat().availableBytes();
        assertThat(promised).isBetween((long) DISK_MIB * MIB / 4, (long) DISK_MIB * MIB);
        FileHandle file = nfs.create(nfs.root(), "filler");
        int written = fill(nfs, file);
        System.out.printf("A disk of %d MiB promised %d MiB and took %d MiB%n", DISK_MIB, promised / MIB, written);
        assertThat((long) written * MIB).isBetween(promised * 9 / 10, promised * 11 / 10);
        assertThat(nfs.fsStat().availableBytes()).isBetween(0L, 4L * MIB);

        fault.run();
        assertThat(nfs.getAttr(file).size()).isEqualTo((long) written * MIB);
        for (int piece = 0; piece < written; piece++) {
            assertThat(Arrays.mismatch(nfs.read(file, (long) piece * MIB, MIB), Payload.of(piece, MIB)))
                    .isEqualTo(-1);
        }

        nfs.setAttr(file, SetAttributes.NONE.withSize((long) written / 2 * MIB));
        Wait.forThe("space of the half that was cut").until(() -> nfs.fsStat().availableBytes() > promised / 4);
        nfs.remove(nfs.root(), "filler");
        assertThat(fill(nfs, nfs.create(nfs.root(), "again"))).isGreaterThan(written * 3 / 4);
    }

    /** Gives the number of mebibytes that were acknowledged before NOSPC. */
    private static int fill(NfsClient nfs, FileHandle file) throws IOException {
        for (int piece = 0; piece < DISK_MIB; piece++) {
            try {
                nfs.write(file, (long) piece * MIB, Payload.of(piece, MIB));
            } catch (NfsException e) {
                assertThat(e.status()).isEqualTo(NfsStatus.NOSPC);
                return piece;
            }
        }
        throw new AssertionError("the server acknowledged more than its disk holds");
    }
}
