package org.ftnfs.offline;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.diskdriver.DataDirectory;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.DiskDriver;
import org.ftnfs.diskdriver.FileSharedMemory;

/** Writes the memory log of a killed node to its disk and removes the log, as an orderly stop would have. */
@API(status = API.Status.INTERNAL)
public final class MemoryLogFlush implements DiskDriver {
    private interface Step {
        void run(Disk disk) throws IOException;
    }

    private final ArrayDeque<Step> steps = new ArrayDeque<>();

    private MemoryLogFlush() {}

    public static void run(Path data) throws IOException, DataDirectory.Refused {
        try (DataDirectory directory = DataDirectory.inspect(data)) {
            String label = directory.label();
            if (label != null) {
                long nodeId = StoppedVolume.labelOf(label, data).identity().nodeId();
                try (Disk disk = directory.open(label)) {
                    new MemoryLogFlush().flush(disk, nodeId, FileSharedMemory.of(data, nodeId, null));
                }
            }
        }
    }

    @Override
    public <T> void submit(Lane lane, Job<T> job, Consumer<T> onDone) {
        steps.add(disk -> onDone.accept(job.run(disk)));
    }

    private void flush(Disk disk, long nodeId, FileSharedMemory memory) throws IOException {
        Superblock.checkFeatures(disk);
        Store store = Store.open(disk, this, StoppedVolume.storeOptions(), System::nanoTime, nodeId, memory, null);
        store.stop(store.wasStoppedCleanly(), () -> {});
        while (!steps.isEmpty()) {
            steps.remove().run(disk);
        }
        store.close();
    }
}
