package org.ftnfs.server.nfs4.file;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Xattrs;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfs4.XattrOp;
import org.ftnfs.protocol.nfs4.XattrResult;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.access.Admission;
import org.jspecify.annotations.Nullable;

/** Serves GETXATTR, SETXATTR, LISTXATTRS and REMOVEXATTR (RFC 8276). A pseudo directory has no attributes. */
final class XattrOps {
    private XattrOps() {}

    static Result run(Cursor at, XattrOp op, int room) throws CacheMiss, FsException, Nfs4Exception {
        Admission file = at.place().file();
        Nfs4Exception.require(Feature.XATTRS.isEnabled(at.tx), Status4.NOTSUPP);
        try {
            if (op instanceof XattrOp.SetXattr set) {
                return change(at, set.name(), set.value().unwrap(), expectedBy(set.mode()));
            }
            if (op instanceof XattrOp.RemoveXattr remove) {
                return change(at, remove.name(), null, Xattrs.Expected.PRESENT);
            }
            // The top of a snapshot may be closed to a user whom its mode admits.
            Nfs4Exception.require(file == null || !file.isBarred(), Status4.ACCESS);
            if (op instanceof XattrOp.ListXattrs list) {
                // A local file system shows the names to anyone, but Linux's server does not.
                Nfs4Exception.require(file == null || file.rights().read(), Status4.ACCESS);
                return list(file == null ? List.of() : Xattrs.names(file.tx(), file.file()), list, room);
            }
            file = Cursor.fileAt(at.place(), Status4.NOXATTR);
            byte[] name = ((XattrOp.GetXattr) op).name().unwrap();
            return new XattrResult.Value(Bytes.wrap(Xattrs.get(file.tx(), file.user(), file.file(), name)));
        } catch (FsException e) {
            throw switch (e.reason()) {
                case NO_SUCH_NAME -> new Nfs4Exception(Status4.NOXATTR);
                case TOO_LARGE -> new Nfs4Exception(Status4.XATTR2BIG);
                default -> Nfs4Exception.of(e);
            };
        }
    }

    private static Result change(Cursor at, Bytes name, byte @Nullable [] value, Xattrs.Expected expected)
            throws CacheMiss, FsException, Nfs4Exception {
        Admission file = at.writable();
        // Each change writes the file's whole row, and a snapshot may keep the old one.
        at.requireWriteBudget(
                2L * Xattrs.bytesOf(file.file()) + Math.min(Xattrs.MAX_BYTES, value == null ? 0 : value.length));
        return new NameResult.Changed(
                Changes.of(at.fs.setXattr(at.tx, file.user(), file.file().id(), name.unwrap(), value, expected)));
    }

    /** A cookie is the number of names that the client has had. */
    private static Result list(List<byte[]> all, XattrOp.ListXattrs op, int replyRoom) throws Nfs4Exception {
        Nfs4Exception.require(op.cookie() >= 0 && op.cookie() <= all.size(), Status4.BAD_COOKIE);
        long asked = Integer.toUnsignedLong(op.maxBytes());
        long room = Math.min(asked, replyRoom) - XattrResult.Names.EMPTY_BYTES;
        List<Bytes> names = new ArrayList<>();
        for (byte[] name : all.subList((int) op.cookie(), all.size())) {
            room -= Integer.BYTES + ((name.length + 3) & -Integer.BYTES);
            if (room < 0) {
                break;
            }
            names.add(Bytes.wrap(name));
        }
        Nfs4Exception.require(
                room >= 0 || !names.isEmpty(), replyRoom < asked ? Status4.REP_TOO_BIG : Status4.TOOSMALL);
        long cookie = op.cookie() + names.size();
        return new XattrResult.Names(cookie, names, cookie == all.size());
    }

    private static Xattrs.Expected expectedBy(XattrOp.Mode mode) {
        return switch (mode) {
            case EITHER -> Xattrs.Expected.EITHER;
            case CREATE -> Xattrs.Expected.ABSENT;
            case REPLACE -> Xattrs.Expected.PRESENT;
        };
    }
}
