package org.ftnfs.tee.compare;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.tee.results.Json;

/** Keeps a migration from copying the wrong tree, since the copy removes all that its source does not have. */
final class SourceGuard {
    private static final String FILE = "source.json";

    /** The record on disk of the root that the migration began with. */
    record Source(int version, String rootHandle) {}

    private SourceGuard() {}

    /** Refuses another source than the first, and a first one that is empty while the target is not. */
    static void check(Path directory, Remote source, FileHandle sourceRoot, Remote target, FileHandle targetRoot)
            throws IOException {
        Source present = new Source(Json.VERSION, sourceRoot.toString());
        Optional<Source> first = Json.read(directory.resolve(FILE), Source.class);
        if (first.isEmpty()) {
            if (TargetGuard.isEmpty(source, sourceRoot) && !TargetGuard.isEmpty(target, targetRoot)) {
                throw new TargetGuard.Refusal("the source " + source.url() + " is empty and the target " + target.url()
                        + " is not; check that they are not exchanged");
            }
            Json.write(directory.resolve(FILE), present);
        } else if (!first.get().rootHandle().equals(present.rootHandle())) {
            throw new TargetGuard.Refusal(source.url() + " is not the tree that this migration began with; check the "
                    + "relay's --reference and that the source's disk is mounted, or begin again with a new --state");
        }
    }
}
