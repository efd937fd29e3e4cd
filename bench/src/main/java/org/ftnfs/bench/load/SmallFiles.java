package org.ftnfs.bench.load;

import java.io.IOException;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.Stability;

/** An operation makes one file of 4 KiB, with a stable write. A directory gets 1,000. */
final class SmallFiles implements Workload.Operation {
    private static final int FILE_BYTES = 4096;
    private static final int FILES_PER_DIRECTORY = 1000;

    private final Client client;
    private final FileHandle top;
    private FileHandle directory;
    private long files;

    SmallFiles(Client client, FileHandle top) {
        this.client = client;
        this.top = top;
        directory = top;
    }

    @Override
    public void run() throws IOException {
        if (++files % FILES_PER_DIRECTORY == 0) {
            directory = client.mkdir(top, client.newDirectoryName());
        }
        FileHandle file = client.create(directory, client.newName());
        client.write(file, 0, FILE_BYTES, Stability.FILE_SYNC);
        client.close(file);
    }
}
