package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.assertj.core.api.InstanceOfAssertFactories;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.LongRunning;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Privileged;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.system.harness.Workload;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** One node keeps its data on ext4 on a loop device, which the test then breaks. */
@Privileged
class DiskFaultsIT {
    /** EXT4_IOC_SHUTDOWN without a flush: all later I/O fails, and what was not synced is gone. */
    private static final String SHUT_DOWN = "open(D, $ARGV[0]); ioctl(D, 0x8004587d, $how = pack('L', 2)) or die $!";

    @RegisterExtension
    final Lab lab = new Lab();

    private Path disk;
    private Pair pair;
    private Node victim;

    @BeforeEach
    void putThePrimaryOnItsOwnDisk() throws IOException {
        disk = Files.createDirectory(lab.path("disk"));
        Command.run("mkfs.ext4", "-q", "-m", "0", lab.path("image"), "512M").succeeded();
        mount();
        lab.closing(() -> Command.run("umount", "--lazy", disk).succeeded());
        pair = lab.pair();
        victim = pair.a().set("--data", disk.resolve("data"));
    }

    private void mount() {
        Command.run("mount", "-o", "loop", lab.path("image"), disk).succeeded();
    }

    private void startWithTheVictimAsPrimary(String flushInterval) {
        victim.set("--flush-interval", flushInterval);
        if (!pair.start().primary().equals(victim)) {
            pair.switchOver();
        }
    }

    private void awaitTheOtherNodeAlone(String cause) {
        assertThat(victim.awaitExit()).isOne();
        assertThat(victim.log().lines().filter(line -> line.contains("the disk failed")))
                .last(InstanceOfAssertFactories.STRING)
                .containsPattern(cause);
        pair.other(victim).awaitPrimary();
    }

    @Test
    void aNodeWhoseDiskIsFilledOrFailsStopsAndIsRefilled() throws IOException {
        startWithTheVictimAsPrimary("1h");
        Workload workload = Workload.start(lab, pair.service());
        workload.pause();
        NfsClient nfs = lab.closing(pair.service().mount());
        var file = nfs.create(nfs.root(), "more than the ballast");
        Wait.forThe("debt to the disk").until(() -> {
            nfs.write(file, 0, Payload.of(1, 16 << 20));
            return victim.status().orElseThrow().unflushedBytes() > 12 << 20;
        });
        // Frozen, it cannot see the space dwindle and write what it owes in time.
        victim.freeze();
        Command.run("fallocate", "--length", "1G", disk.resolve("filler"));
        Command.run("dd", "if=/dev/zero", "of=" + disk.resolve("rest"), "bs=1k");
        victim.thaw();
        awaitTheOtherNodeAlone("No space left");
        workload.resume();
        Files.delete(disk.resolve("filler"));

        startWithTheVictimAsPrimary("200ms");
        for (int round = 0; round < 2; round++) {
            Command.run("perl", "-e", SHUT_DOWN, disk).succeeded();
            awaitTheOtherNodeAlone("Input/output error");
            workload.awaitProgress();
            Command.run("umount", disk).succeeded();
            mount();
            assertThat(pair.start().backup()).isEqualTo(victim);
        }
        pair.killPrimary();
        workload.verify();
    }

    @Test
    @LongRunning
    void aPrimaryWhoseDiskHangsGivesWay() throws IOException {
        startWithTheVictimAsPrimary("200ms");
        Workload workload = Workload.start(lab, pair.service());
        Command.run("fsfreeze", "--freeze", disk).succeeded();
        try {
            pair.other(victim).awaitPrimary();
            workload.awaitProgress();
        } finally {
            Command.run("fsfreeze", "--unfreeze", disk).succeeded();
        }
        awaitTheOtherNodeAlone("not answered");
        workload.verify();
    }
}
