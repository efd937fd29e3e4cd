package org.ftnfs.bench.load;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.xdr.Bytes;

/** PostMark with its defaults. An operation is a transaction: a read or an append, then a create or a delete. */
final class PostMark implements Workload.Operation {
    private static final int FILES = 500;
    private static final int MIN_BYTES = 500;
    private static final int MAX_BYTES = 10_000;

    private record File(Bytes name, FileHandle handle, int bytes) {}

    private final Client client;
    private final FileHandle directory;
    private final List<File> files = new ArrayList<>();

    PostMark(Client client, FileHandle directory) throws IOException {
        this.client = client;
        this.directory = directory;
        while (files.size() < FILES) {
            create();
        }
    }

    @Override
    public void run() throws IOException {
        int index = client.random.nextInt(files.size());
        File file = files.get(index);
        boolean reads = client.random.nextBoolean() || file.bytes == MAX_BYTES;
        client.open(file.handle, !reads);
        if (reads) {
            client.read(file.handle, 0, file.bytes);
        } else {
            int more = 1 + client.random.nextInt(MAX_BYTES - file.bytes);
            client.write(file.handle, file.bytes, more, Stability.FILE_SYNC);
            files.set(index, new File(file.name, file.handle, file.bytes + more));
        }
        client.close(file.handle);
        // The chances are even at 500 files, which keeps the pool from drifting away in a long run.
        if (client.random.nextInt(2 * FILES) >= files.size() - 1) {
            create();
        } else {
            client.remove(directory, files.remove(client.random.nextInt(files.size())).name);
        }
    }

    private void create() throws IOException {
        Bytes name = client.newName();
        File file = new File(name, client.create(directory, name), client.random.nextInt(MIN_BYTES, MAX_BYTES + 1));
        client.write(file.handle, 0, file.bytes, Stability.FILE_SYNC);
        client.close(file.handle);
        files.add(file);
    }
}
