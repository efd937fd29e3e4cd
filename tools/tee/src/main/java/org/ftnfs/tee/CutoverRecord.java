package org.ftnfs.tee;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.apiguardian.api.API;

/**
 * The file that ends the use of a state directory. After a cutover, a relay would let clients change the old tree, and
 * a comparer would undo what they have done to the new one.
 */
@API(status = API.Status.INTERNAL)
public final class CutoverRecord {
    private CutoverRecord() {}

    public static Path file(Path state) {
        return state.resolve("cutover.json");
    }

    /** Returns once the record would outlast a loss of power. */
    public static void write(Path state, byte[] content) throws IOException {
        StateDirectory.replace(file(state), content);
        try (FileChannel file = FileChannel.open(file(state), StandardOpenOption.WRITE);
                FileChannel directory = FileChannel.open(state)) {
            file.force(true);
            directory.force(true);
        }
    }

    public static void refuseIfIn(Path state) throws IOException {
        if (Files.exists(file(state))) {
            throw new IOException("the migration in " + state
                    + " has been cut over, and clients belong on the new server; for another one, use a new --state");
        }
    }
}
