package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * Finds the exports below a tree that a walk over NFSv3 does not enter. Where another file system is mounted, such a
 * walk sees the directory that it covers, while a client of NFSv4 crosses into it.
 */
final class ChildExports {
    private ChildExports() {}

    /** Gives their paths from the tree's root. */
    static List<String> hiddenBelow(Remote server, FileHandle root) throws IOException {
        List<Bytes> top = namesOf(Bytes.of(server.url().path()));
        var all = (MountResult.Exports) server.callMountDaemon(new MountCall(MountProcedure.EXPORT, Bytes.EMPTY));
        List<String> hidden = new ArrayList<>();
        for (MountResult.Export export : all.exports()) {
            List<Bytes> names = namesOf(export.path());
            if (names.size() > top.size() && names.subList(0, top.size()).equals(top)) {
                List<Bytes> below = names.subList(top.size(), names.size());
                if (isHidden(server, export, directoryAt(server, root, below))) {
                    hidden.add("/"
                            + String.join(
                                    "/", below.stream().map(Bytes::toString).toList()));
                }
            }
        }
        return hidden;
    }

    /** An export that does not admit this host cannot be examined, so it counts as hidden. */
    private static boolean isHidden(Remote server, MountResult.Export export, @Nullable FileHandle seen)
            throws IOException {
        MountResult mount = server.callMountDaemon(new MountCall(MountProcedure.MNT, export.path()));
        return seen == null
                || !(mount instanceof MountResult.Mounted mounted)
                || server.getAttr(seen).fileId()
                        != server.getAttr(mounted.handle()).fileId();
    }

    private static @Nullable FileHandle directoryAt(Remote server, FileHandle root, List<Bytes> names)
            throws IOException {
        FileHandle directory = root;
        for (Bytes name : names) {
            DirectoryEntry entry = server.lookup(directory, name);
            if (entry == null || requireNonNull(entry.attributes()).type() != FileType.DIRECTORY) {
                return null;
            }
            directory = requireNonNull(entry.handle());
        }
        return directory;
    }

    private static List<Bytes> namesOf(Bytes path) {
        byte[] bytes = path.unwrap();
        List<Bytes> names = new ArrayList<>();
        int start = 0;
        for (int end = 0; end <= bytes.length; end++) {
            if (end == bytes.length || bytes[end] == '/') {
                if (end > start) {
                    names.add(Bytes.wrap(Arrays.copyOfRange(bytes, start, end)));
                }
                start = end + 1;
            }
        }
        return names;
    }
}
