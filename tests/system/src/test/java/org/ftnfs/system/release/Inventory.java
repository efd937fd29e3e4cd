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
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfs4.XattrOp;
import org.ftnfs.protocol.nfs4.XattrResult;
import org.ftnfs.protocol.nfsacl.AclEntry;
import org.ftnfs.protocol.nfsacl.AclLists;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.AclClient;
import org.ftnfs.system.harness.Service;
import org.ftnfs.system.harness.Session;

/** All that a client can see of a volume, a line for each name. The kept volumes fix the form of the lines. */
final class Inventory {
    /** Of a longer file, which is mostly a hole, only this much at each end is read. */
    private static final int END_BYTES = 1 << 20;

    private final NfsClient nfs;
    private final List<String> lines = new ArrayList<>();

    /** This is null if the lines are to have only what NFSv3 shows. */
    private final Session session;

    private final AclClient acls;

    private Inventory(NfsClient nfs, Session session, AclClient acls) {
        this.acls = acls;
        this.session = session;
        this.nfs = nfs;
    }

    static List<String> of(Service service) throws IOException {
        try (NfsClient nfs = service.mount()) {
            Inventory inventory = new Inventory(nfs, null, null);
            inventory.add("", 0, nfs.root());
            return inventory.lines;
        }
    }

    /** Adds lines to each file and directory, with its extended attributes, where it has data, and its ACLs. */
    static List<String> withFeatures(Service service, String path) throws IOException {
        try (NfsClient nfs = service.mount(path);
                Session session = new Session(service, "inventory");
                AclClient acls = new AclClient(service)) {
            Inventory inventory = new Inventory(nfs, session, acls);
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
        if (session != null && (of.type() == FileType.REGULAR || of.type() == FileType.DIRECTORY)) {
            lines.add(path + "/ xattrs=" + xattrsOf(handle)
                    + (of.type() == FileType.REGULAR
                            ? " used=" + of.used() + " data=" + dataOf(handle, of.size())
                            : ""));
            AclLists lists = acls.get(handle);
            lines.add(path + "/ acl=" + textOf(lists.access()) + " default=" + textOf(lists.defaults()));
        }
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

    private List<String> xattrsOf(FileHandle handle) throws IOException {
        Op put = new HandleOp.PutFh(handle);
        List<String> all = new ArrayList<>();
        for (Bytes name : session.ok(put, new XattrOp.ListXattrs(0, 1 << 16))
                .last(XattrResult.Names.class)
                .names()) {
            CRC32 crc = new CRC32();
            crc.update(session.ok(put, new XattrOp.GetXattr(name))
                    .last(XattrResult.Value.class)
                    .value()
                    .toByteArray());
            all.add(escape(name.toByteArray()) + ":" + crc.getValue());
        }
        return all.stream().sorted().toList();
    }

    private List<String> dataOf(FileHandle handle, long size) throws IOException {
        List<String> ranges = new ArrayList<>();
        for (long start = seek(handle, 0, DataOp.Seek.DATA, size); start < size; ) {
            long end = seek(handle, start, DataOp.Seek.HOLE, size);
            ranges.add(start + "-" + end);
            start = seek(handle, end, DataOp.Seek.DATA, size);
        }
        return ranges;
    }

    private long seek(FileHandle handle, long offset, int what, long size) throws IOException {
        CompoundReply reply =
                session.call(new HandleOp.PutFh(handle), new DataOp.Seek(Stateid.ANONYMOUS, offset, what));
        return reply.status() == Status4.NXIO
                ? size
                : reply.last(DataResult.Seek.class).offset();
    }

    private static List<String> textOf(List<AclEntry> acl) {
        return acl.stream()
                .map(entry -> "%x:%d:%o".formatted(entry.type(), entry.id(), entry.rights()))
                .toList();
    }

    private static String escape(byte[] name) {
        StringBuilder text = new StringBuilder();
        for (byte each : name) {
            text.append(each > ' ' && each < 127 ? Character.toString(each) : "\\%03o".formatted(each & 0xff));
        }
        return text.toString();
    }
}
