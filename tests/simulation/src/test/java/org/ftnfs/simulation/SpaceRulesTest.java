package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.simulation.Operation.Kind;
import org.junit.jupiter.api.Test;

class SpaceRulesTest {
    private final Scenario s = new Scenario(Settings.PLAIN);

    @Test
    void theBackupEndsARemovalOnAFullVolume() throws IOException {
        int file = s.createWritten("large", 200);
        s.world.run(70 * World.SECONDS);
        s.clients.spaceWasShort = true;
        for (Machine machine : s.cluster.machines()) {
            long othersBytes = machine.disk.space().freeBytes() - (1 << 20);
            machine.disk.setCapacity(MemoryDisk.DEFAULT_CAPACITY_BYTES, othersBytes);
        }
        s.waitLong();
        assertThat(s.clients.await(s.client, s.write(file, 200)).status()).isEqualTo(NfsStatus.NOSPC);

        assertThat(s.clients.await(s.client, s.clients.onName(Kind.REMOVE, "large")))
                .isEqualTo(Answer.DONE);
        s.primary.cutPower();
        s.await(() -> s.backup.disk.list(Disk.Area.SEGMENTS).isEmpty());

        assertThat(s.backup.process.volume.term().orElseThrow().reaperSteps()).isPositive();
        new Inspection(s.backup.disk).forEachRow(Key.Type.GARBAGE, (key, value) -> {
            throw new AssertionError(key + " is left");
        });
        s.verify();
    }
}
