package org.ftnfs.bench.load;

import java.io.IOException;
import java.util.Locale;
import org.ftnfs.protocol.nfs.FileHandle;

/** A workload says what the clients do. Each client has files of its own. */
public enum Workload {
    MIX,
    POSTMARK,
    SMALLFILES,
    READ,
    WRITE,
    OVERWRITE;

    interface Operation {
        void run() throws IOException;
    }

    String label() {
        return name().toLowerCase(Locale.ROOT);
    }

    boolean hasSizes() {
        return this == READ || this == WRITE || this == OVERWRITE;
    }

    /** Makes the files that one client needs in its directory. */
    Operation prepare(Client client, FileHandle directory, Plan plan, int bytes) throws IOException {
        return switch (this) {
            case MIX -> new Mix(client, directory);
            case POSTMARK -> new PostMark(client, directory);
            case SMALLFILES -> new SmallFiles(client, directory);
            case READ, OVERWRITE -> new RandomTransfers(client, directory, plan, bytes, this == OVERWRITE);
            case WRITE -> new FirstWrites(client, directory, plan, bytes);
        };
    }
}
