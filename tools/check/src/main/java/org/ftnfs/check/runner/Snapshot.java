package org.ftnfs.check.runner;

import static org.ftnfs.check.client.Finding.requireEqual;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import org.ftnfs.check.client.Caller;
import org.ftnfs.check.client.Finding;
import org.ftnfs.check.client.Listing;
import org.ftnfs.check.script.Escapes;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.Path;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.xdr.Bytes;

/** A tree as the server shows it. Taking one checks that the server agrees with itself. */
final class Snapshot {
    private static final int MAX_OBJECTS = 1 << 20;
    private static final int MAX_DEPTH = 1000;

    record Item(FileHandle handle, Attributes attributes, String target) {}

    private final Caller caller;
    private final Map<Path, Item> items = new LinkedHashMap<>();
    private final Map<Long, Integer> namesByFileId = new HashMap<>();

    private Snapshot(Caller caller) {
        this.caller = caller;
    }

    /**
     * Returns the objects from {@code path} down, parents first. Link counts can be checked only for the whole tree.
     */
    static Map<Path, Item> take(Caller caller, Path path, FileHandle handle) {
        var snapshot = new Snapshot(caller);
        snapshot.visit(path, handle, caller.attributes(handle));
        snapshot.items.forEach((each, item) -> {
            if (path.equals(Path.ROOT) && item.attributes().type() != FileType.DIRECTORY) {
                int names =
                        snapshot.namesByFileId.getOrDefault(item.attributes().fileId(), 0);
                at(
                        each,
                        () -> requireEqual(
                                "obj_attributes.nlink", names, item.attributes().nlink()));
            }
        });
        return snapshot.items;
    }

    /** Runs a check, and adds the path to what it finds. */
    static void at(Path path, Runnable check) {
        try {
            check.run();
        } catch (Finding finding) {
            throw finding.at(path.toString());
        }
    }

    /** Describes an object in one line on which any two correct servers would agree. */
    static String describe(Item item, long dataChecksum) {
        Attributes attributes = item.attributes();
        String mode = attributes.type() + " mode=" + Option.MODE.format(attributes.mode() & 07777);
        return switch (attributes.type()) {
            case DIRECTORY -> mode;
            case SYMLINK -> "SYMLINK target=" + Escapes.escape(item.target());
            case REGULAR ->
                mode + " nlink=" + attributes.nlink() + " size=" + attributes.size() + " crc32c="
                        + Long.toHexString(dataChecksum);
            default -> mode + " nlink=" + attributes.nlink();
        };
    }

    private void visit(Path path, FileHandle handle, Attributes attributes) {
        int names = namesByFileId.merge(attributes.fileId(), 1, Integer::sum);
        if (items.size() >= MAX_OBJECTS || path.names().size() > MAX_DEPTH) {
            throw new Finding("entries", "the tree has no end");
        }
        String target = "";
        if (attributes.type() == FileType.SYMLINK) {
            target = Calls.name(caller.call(new NfsCall.ReadLink(handle), NfsResult.ReadLink.class)
                    .target());
        }
        items.put(path, new Item(handle, attributes, target));
        if (attributes.type() != FileType.DIRECTORY) {
            return;
        } else if (names > 1) {
            throw new Finding("entries", "the directory " + path + " has another name too");
        }
        at(
                path,
                () -> Listing.children(caller, handle).forEach(entry -> {
                    Path child = path.child(Calls.name(entry.name()));
                    at(child, () -> visitEntry(child, entry, handle, attributes.fileId()));
                }));
    }

    private void visitEntry(Path path, DirectoryEntry entry, FileHandle directory, long directoryId) {
        FileHandle handle = caller.lookup(directory, entry.name());
        Attributes attributes = caller.attributes(handle);
        requireEqual("entries.fileid", attributes.fileId(), entry.fileId());
        if (attributes.type() == FileType.DIRECTORY) {
            long parentId =
                    caller.attributes(caller.lookup(handle, Bytes.of(".."))).fileId();
            if (parentId != directoryId) {
                throw new Finding("entries", "'..' is not the directory that lists it");
            }
        }
        visit(path, handle, attributes);
    }
}
