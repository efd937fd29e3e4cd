package org.ftnfs.system.release;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.zip.CRC32;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.system.harness.Service;

/** All that a client can see of a volume, a line for each name. The kept volumes fix the form of the lines. */
final class Inventory {
    /** Of a longer file, which is mostly a hole, only this much at each end is read. */
    private static final int END_BYTES = 1 << 20;

    private final NfsClient nfs;
    private final List<String> lines = new ArrayList<>();

    private Inventory(NfsClient nfs) {
        this.nfs = nfs;
    }

    static List<String> of(Service service) throws IOException {
        try (NfsClient nfs = service.mount()) {
            Inventory inventory = new Inventory(nfs);
            inventory.add("", 0, nfs.root());
            return inventory.lines;
        }
    }

    private void add(String path, long cookie, FileHandle handle) throws IOException {
        Attributes of = nfs.getAttr(handle);
        lines.add("%s/ cookie=%d handle=%s id=%d fsid=%d type=%d mode=%o links=%d owner=%d:%d times=%d,%d,%d %s"
                .formatted(
                        path,
                        cookie,
                        HexFormat.of().formatHex(handle.bytes().toByteArray()),
                        of.fileId(),
                        of.fsid(),
                        of.type().code(),
                        of.mode(),
                        of.nlink(),
                        of.uid(),
                        of.gid(),
                        of.atime().toEpochNanos(),
                        of.mtime().toEpochNanos(),
                        of.ctime().toEpochNanos(),
                        contentOf(handle, of)));
        if (of.type() == FileType.DIRECTORY) {
            for (DirectoryEntry entry : nfs.list(handle)) {
                add(path + "/" + escape(entry.name().toByteArray()), entry.cookie(), entry.handle());
            }
        }
    }

    private String contentOf(FileHandle handle, Attributes of) throws IOException {
        return switch (of.type()) {
            case REGULAR -> {
                CRC32 crc = new CRC32();
                crc.update(nfs.read(handle, 0, END_BYTES));
                crc.update(nfs.read(handle, Math.max(END_BYTES, of.size() - END_BYTES), END_BYTES));
                yield "size=" + of.size() + " crc=" + crc.getValue();
            }
            case SYMLINK -> "target=" + escape(nfs.readLink(handle).toByteArray());
            default -> "device=" + of.major() + "," + of.minor();
        };
    }

    private static String escape(byte[] name) {
        StringBuilder text = new StringBuilder();
        for (byte each : name) {
            text.append(each > ' ' && each < 127 ? Character.toString(each) : "\\%03o".formatted(each & 0xff));
        }
        return text.toString();
    }
}
