package org.ftnfs.bench.load;

import java.io.IOException;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.Stability;

/** Reads or overwrites at random places. The clients' files add up to 64 MiB, so that a server's cache holds them. */
final class RandomTransfers implements Workload.Operation {
    private static final int TOTAL_BYTES = 64 << 20;

    private final Client client;
    private final FileHandle file;
    private final Stability stability;
    private final int bytes;
    private final int places;
    private final boolean writes;
    private long writtenBytes;

    RandomTransfers(Client client, FileHandle directory, Plan plan, int bytes, boolean writes) throws IOException {
        this.client = client;
        this.bytes = bytes;
        this.writes = writes;
        stability = plan.stability();
        places = Math.max(1, TOTAL_BYTES / plan.clients() / bytes);
        file = client.createFilled(directory, client.newName(), places * bytes);
    }

    @Override
    public void run() throws IOException {
        long offset = (long) client.random.nextInt(places) * bytes;
        if (!writes) {
            client.read(file, offset, bytes);
            return;
        }
        client.write(file, offset, bytes, stability);
        writtenBytes += bytes;
        if (stability == Stability.UNSTABLE && writtenBytes >= Plan.COMMIT_BYTES) {
            writtenBytes = 0;
            client.commit(file);
        }
    }
}
