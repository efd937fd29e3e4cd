package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.zip.CRC32C;
import org.ftnfs.containerfs.Audit;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.diskdriver.Disk;

/** Checks the disks of a cluster that has stopped in good order. */
final class DiskChecks {
    private DiskChecks() {}

    static void requireSoundAndEqual(Cluster cluster, boolean mayBeDamaged) {
        try {
            Set<String> damaged = new HashSet<>();
            List<Map<String, Long>> contents = new ArrayList<>();
            for (Machine machine : cluster.machines()) {
                List<String> faults = new ArrayList<>();
                Audit.run(machine.disk, faults::add, (file, offset) -> {}, () -> {}, bytes -> {});
                faults.removeIf(
                        fault -> mayBeDamaged && fault.endsWith("damaged in data that snapshots or clones keep"));
                assertThat(faults).as("faults of disk %s", machine).isEmpty();
                assertThat(machine.disk.list(Disk.Area.JOURNAL)).isEmpty();
                contents.add(contentOf(new Inspection(machine.disk), damaged));
            }
            assertThat(mayBeDamaged || damaged.isEmpty())
                    .as("no damage, but %s", damaged)
                    .isTrue();
            contents.forEach(content -> content.keySet().removeAll(damaged));
            assertThat(contents.get(contents.size() - 1)).isEqualTo(contents.get(0));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static Map<String, Long> contentOf(Inspection disk, Set<String> damaged) throws IOException {
        Map<String, Long> content = new HashMap<>();
        for (Key.Type type : Key.Type.values()) {
            disk.forEachRow(type, (key, value) -> content.put(key.toString(), checksum(ByteBuffer.wrap(value))));
        }
        disk.forEachPage(
                (file, page, bytes) -> {
                    if (bytes == null) {
                        damaged.add(file + ":" + page);
                    } else {
                        content.put(file + ":" + page, checksum(bytes));
                    }
                },
                fault -> {});
        return content;
    }

    private static long checksum(ByteBuffer bytes) {
        CRC32C crc = new CRC32C();
        crc.update(bytes);
        return crc.getValue();
    }
}
