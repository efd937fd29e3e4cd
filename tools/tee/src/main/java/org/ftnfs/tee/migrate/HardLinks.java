package org.ftnfs.tee.migrate;

import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileType;

/**
 * Checks during one walk that two names share a file on the target just if they do on the source. Counts of links would
 * not tell, and a source may have further links outside its export.
 */
final class HardLinks {
    private static final int MAX_FILES = 5_000_000;

    enum Name {
        FIRST,
        FURTHER,
        MISLINKED
    }

    private record FileId(long fsid, long fileId) {
        FileId(Attributes attributes) {
            this(attributes.fsid(), attributes.fileId());
        }
    }

    private final Map<FileId, FileId> copies = new HashMap<>();
    private final Map<FileId, FileId> originals = new HashMap<>();

    static boolean concerns(Place place) {
        return place.type() != FileType.DIRECTORY
                && (place.source().nlink() != 1 || place.target().nlink() != 1);
    }

    static TreeDifference difference(Place place) {
        return new TreeDifference(place.path(), "links", "it shares its file with other names than on the source");
    }

    Name note(Place place) throws IOException {
        return concerns(place) ? note(new FileId(place.source()), new FileId(place.target())) : Name.FIRST;
    }

    private synchronized Name note(FileId original, FileId copy) throws IOException {
        if (copies.size() >= MAX_FILES) {
            throw new IOException("more than " + MAX_FILES + " files have hard links; migrate the tree in parts");
        }
        FileId knownCopy = copies.putIfAbsent(original, copy);
        FileId knownOriginal = originals.putIfAbsent(copy, original);
        if (knownCopy == null && knownOriginal == null) {
            return Name.FIRST;
        }
        return copy.equals(knownCopy) && original.equals(knownOriginal) ? Name.FURTHER : Name.MISLINKED;
    }
}
