package org.ftnfs.offline;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.StoredTree;
import org.ftnfs.diskdriver.DataDirectory;
import org.ftnfs.server.access.ExportRoots;
import org.ftnfs.server.access.Tree;
import org.ftnfs.server.exports.Exports;
import org.jspecify.annotations.Nullable;

/** Looks for the exported paths in a stopped volume, without changing it. */
@API(status = API.Status.INTERNAL)
public final class ExportedPaths {
    private record StoppedTree(StoredTree stored, Descriptor root) implements Tree<IOException> {
        @Override
        public @Nullable Descriptor find(Descriptor directory, byte[] name) throws IOException {
            return stored.find(directory, name);
        }

        @Override
        public byte[] linkTarget(Descriptor link) throws IOException {
            return Objects.requireNonNullElse(stored.linkTarget(link), new byte[0]);
        }
    }

    private ExportedPaths() {}

    /** Gives the cause and then the remedy for each path that could not be mounted. */
    public static List<String> problems(Path data, Exports exports) throws IOException, DataDirectory.Refused {
        PrintWriter unheard = new PrintWriter(Writer.nullWriter());
        try (StoppedVolume volume = StoppedVolume.open(data, new Progress(unheard, unheard, false))) {
            return ExportRoots.find(exports, new StoppedTree(volume.tree(), volume.root()))
                    .problems();
        }
    }
}
