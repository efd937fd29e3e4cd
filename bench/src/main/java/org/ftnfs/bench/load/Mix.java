package org.ftnfs.bench.load;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.xdr.Bytes;

/**
 * The default mix of nhfsstone, over 40 files of up to 2 MiB as in the FT-NFS paper. An operation is one call. Over
 * NFSv4 those files stay open, and a CREATE is followed by its CLOSE.
 */
final class Mix implements Workload.Operation {
    private static final int FILES = 40;
    private static final int BLOCK_BYTES = 8192;
    private static final int SIZE_CLASSES = 9;
    private static final int LISTING_BYTES = 4096;
    private static final int SPARE_FILES = 100;

    private enum Kind {
        LOOKUP(34),
        READ(22),
        WRITE(15),
        GETATTR(13),
        READLINK(8),
        READDIR(3),
        CREATE(2),
        REMOVE(1),
        SETATTR(1),
        FSSTAT(1);

        private static final Kind[] ALL = values();

        private final int percent;

        Kind(int percent) {
            this.percent = percent;
        }

        static Kind of(int roll) {
            int rest = roll;
            int index = 0;
            while (rest >= ALL[index].percent) {
                rest -= ALL[index++].percent;
            }
            return ALL[index];
        }
    }

    private record File(Bytes name, FileHandle handle, int blocks) {}

    private final Client client;
    private final FileHandle directory;
    private final FileHandle link;
    private final List<File> files = new ArrayList<>();

    /** The mix creates twice as often as it removes, so new files go where READDIR does not look. */
    private final FileHandle spareDirectory;

    private final ArrayDeque<Bytes> spares = new ArrayDeque<>();

    Mix(Client client, FileHandle directory) throws IOException {
        this.client = client;
        this.directory = directory;
        for (int i = 0; i < FILES; i++) {
            // The lesser of two draws gives about the paper's 6 MB for each client.
            int blocks = 1 << Math.min(client.random.nextInt(SIZE_CLASSES), client.random.nextInt(SIZE_CLASSES));
            Bytes name = client.newName();
            files.add(new File(name, client.createFilled(directory, name, blocks * BLOCK_BYTES), blocks));
        }
        link = client.make(
                new NfsCall.Symlink(directory, client.newName(), SetAttributes.NONE.withMode(0777), files.get(0).name));
        spareDirectory = client.mkdir(directory, client.newDirectoryName());
    }

    @Override
    public void run() throws IOException {
        File file = files.get(client.random.nextInt(FILES));
        long offset = (long) client.random.nextInt(file.blocks) * BLOCK_BYTES;
        Kind kind = Kind.of(client.random.nextInt(100));
        switch (kind) {
            case LOOKUP -> client.lookup(directory, file.name);
            case READ -> client.read(file.handle, offset, BLOCK_BYTES);
            case WRITE -> client.write(file.handle, offset, BLOCK_BYTES, Stability.FILE_SYNC);
            case GETATTR -> client.call(new NfsCall.GetAttr(file.handle), NfsResult.GetAttr.class);
            case READLINK -> client.call(new NfsCall.ReadLink(link), NfsResult.ReadLink.class);
            case READDIR -> client.call(new NfsCall.ReadDir(directory, 0, 0, LISTING_BYTES), NfsResult.ReadDir.class);
            case SETATTR ->
                client.call(
                        new NfsCall.SetAttr(
                                file.handle, SetAttributes.NONE.withMode(0600 | client.random.nextInt(8)), null),
                        NfsResult.SetAttr.class);
            case FSSTAT -> client.call(new NfsCall.FsStat(directory), NfsResult.FsStat.class);
            case CREATE, REMOVE -> createOrRemove(kind == Kind.REMOVE);
        }
    }

    private void createOrRemove(boolean remove) throws IOException {
        if (remove && !spares.isEmpty()) {
            client.remove(spareDirectory, spares.removeLast());
            return;
        }
        spares.addLast(client.newName());
        client.close(client.create(spareDirectory, spares.getLast()));
        if (spares.size() > SPARE_FILES) {
            spares.removeFirst();
        }
    }
}
