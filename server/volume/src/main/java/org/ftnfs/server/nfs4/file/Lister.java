package org.ftnfs.server.nfs4.file;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.access.Admission;
import org.ftnfs.server.access.Namespace;

/** Serves one READDIR. Cookies stay good for ever, so the cookie verifier is always zero. */
final class Lister {
    /** This bound keeps one call from holding up the others. */
    private static final int MAX_ENTRIES = 1024;

    private static final long LAST_RESERVED_COOKIE = Directories.FIRST_COOKIE - 1;

    /** An entry with a short name takes this many bytes besides its attributes. */
    private static final int BARE_ENTRY_BYTES = 28;

    /** A listing knows these attributes without a look at the entry's file. */
    private static final Bitmap IN_THE_ENTRY =
            Bitmap.of(Attribute.RDATTR_ERROR, Attribute.FILEID, Attribute.MOUNTED_ON_FILEID);

    private final Cursor at;
    private final NameOp.ReadDir op;
    private final AttributeWriter writer;
    private final boolean isLimitedBySession;
    private final List<NameResult.Entry> entries = new ArrayList<>();
    private int room;

    Lister(Cursor at, NameOp.ReadDir op, int replyRoom) {
        this.at = at;
        this.op = op;
        writer = new AttributeWriter(at);
        isLimitedBySession = replyRoom < Integer.toUnsignedLong(op.maxBytes());
        room = (isLimitedBySession ? replyRoom : op.maxBytes()) - NameResult.ReadDir.EMPTY_BYTES;
    }

    Result list() throws CacheMiss, FsException, Nfs4Exception {
        Namespace.Place place = at.place();
        Admission directory = place.file();
        Nfs4Exception.require(directory == null || directory.file().isDirectory(), Status4.NOTDIR);
        Nfs4Exception.require(!op.attributes().intersects(AttributeWriter.WRITE_ONLY), Status4.INVAL);
        Nfs4Exception.require(op.cookie() == 0 || op.cookie() > LAST_RESERVED_COOKIE, Status4.BAD_COOKIE);
        Nfs4Exception.require(op.cookie() == 0 || op.verifier() == 0, Status4.NOT_SAME);
        List<Bytes> missing = op.cookie() == 0 ? at.namespace.namesToMake(place) : List.of();
        if (!missing.isEmpty()) {
            at.call.awaitDirectory(place.number(), missing.get(0));
        }
        boolean atEnd = directory == null ? listPseudo(place) : listReal(directory);
        Nfs4Exception.require(
                room >= 0 || !entries.isEmpty(), isLimitedBySession ? Status4.REP_TOO_BIG : Status4.TOOSMALL);
        return new NameResult.ReadDir(0, entries, atEnd);
    }

    private boolean listPseudo(Namespace.Place directory) throws CacheMiss, FsException, Nfs4Exception {
        for (Namespace.Child child : at.namespace.list(directory)) {
            long cookie = child.number() + LAST_RESERVED_COOKIE;
            if (cookie > op.cookie()
                    && !add(cookie, child.name(), child.number(), () -> at.namespace.lookup(directory, child.name()))) {
                return false;
            }
        }
        return true;
    }

    private boolean listReal(Admission directory) throws CacheMiss, FsException, Nfs4Exception {
        int attributeBytes = Integer.BYTES
                * (Long.bitCount(op.attributes().low())
                        + Long.bitCount(op.attributes().high()));
        int limit = Math.min(MAX_ENTRIES, Math.max(0, room) / (BARE_ENTRY_BYTES + attributeBytes) + 1);
        Directories.Listing listing = directory.list(Math.max(op.cookie(), LAST_RESERVED_COOKIE), limit);
        List<Admission> files = needsFiles() ? directory.lookupListed(listing.entries()) : null;
        for (Directories.Entry entry : listing.entries()) {
            Bytes name = Bytes.wrap(entry.name());
            boolean fits = add(entry.cookie(), name, entry.fileId(), () -> {
                if (files == null) {
                    throw new FsException(FsException.Reason.ACCESS_DENIED);
                }
                return at.namespace.cross(files.get(entries.size()), name);
            });
            if (!fits) {
                return false;
            }
        }
        return listing.atEnd();
    }

    private interface Finder {
        Namespace.Place find() throws CacheMiss, FsException;
    }

    private Fattr refused(long number, Status4 status) throws CacheMiss, FsException, Nfs4Exception {
        Nfs4Exception.require(op.attributes().has(Attribute.RDATTR_ERROR), Status4.ACCESS);
        return writer.write(new Namespace.Place(number, null), op.attributes().and(IN_THE_ENTRY), status);
    }

    private boolean needsFiles() {
        return !op.attributes().without(IN_THE_ENTRY).isEmpty();
    }

    private boolean add(long cookie, Bytes name, long number, Finder finder)
            throws CacheMiss, FsException, Nfs4Exception {
        NameResult.Entry entry = new NameResult.Entry(cookie, name, attributesOf(number, finder));
        room -= entry.size();
        return room >= 0 && entries.size() < MAX_ENTRIES && entries.add(entry);
    }

    /** An entry whose attributes cannot be had fails the listing, unless the client has asked for its own status. */
    private Fattr attributesOf(long number, Finder finder) throws CacheMiss, FsException, Nfs4Exception {
        if (!needsFiles()) {
            return writer.write(new Namespace.Place(number, null), op.attributes(), Status4.OK);
        }
        Namespace.Place place;
        try {
            place = finder.find();
        } catch (FsException e) {
            if (e.reason() != FsException.Reason.ACCESS_DENIED) {
                throw e;
            }
            return refused(number, Status4.ACCESS);
        }
        if (!place.isProtected()) {
            return refused(number, Status4.WRONGSEC);
        }
        boolean isMoved = Cursor.isAbsent(place) && !op.attributes().has(Attribute.FS_LOCATIONS);
        Nfs4Exception.require(!isMoved || op.attributes().has(Attribute.RDATTR_ERROR), Status4.MOVED);
        return writer.write(place, op.attributes(), isMoved ? Status4.MOVED : Status4.OK);
    }
}
