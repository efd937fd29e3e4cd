package org.ftnfs.bench.load;

import java.io.IOException;
import java.util.ArrayDeque;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.xdr.Bytes;

/**
 * Appends to new files of 16 MiB. The oldest are removed once the clients hold 4 GiB, by which time a server has
 * written them to its disk.
 */
final class FirstWrites implements Workload.Operation {
    private static final long TOTAL_BYTES = 4L << 30;

    private final Client client;
    private final FileHandle directory;
    private final Stability stability;
    private final int bytes;
    private final long keptFiles;
    private final ArrayDeque<Bytes> names = new ArrayDeque<>();
    private FileHandle file;
    private long offset;

    FirstWrites(Client client, FileHandle directory, Plan plan, int bytes) throws IOException {
        this.client = client;
        this.directory = directory;
        this.bytes = bytes;
        stability = plan.stability();
        keptFiles = Math.max(1, TOTAL_BYTES / Plan.COMMIT_BYTES / plan.clients());
        names.add(client.newName());
        file = client.create(directory, names.getLast());
    }

    @Override
    public void run() throws IOException {
        client.write(file, offset, bytes, stability);
        offset += bytes;
        if (offset >= Plan.COMMIT_BYTES) {
            if (stability == Stability.UNSTABLE) {
                client.commit(file);
            }
            client.close(file);
            if (names.size() == keptFiles) {
                client.remove(directory, names.removeFirst());
            }
            names.add(client.newName());
            file = client.create(directory, names.getLast());
            offset = 0;
        }
    }
}
