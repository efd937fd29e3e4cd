package org.ftnfs.server.nfs;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.Directories.Entry;
import org.ftnfs.containerfs.Directories.Listing;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.Names;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.access.Admission;
import org.ftnfs.server.access.Handles;
import org.jspecify.annotations.Nullable;

/** Translates READDIR and READDIRPLUS. Cookies stay good for ever, so the cookie verifier is always zero. */
final class ListingCalls {
    /** This bound keeps one call from holding up the others. */
    private static final int MAX_ENTRIES = 1024;

    private static final int MAX_REPLY_BYTES =
            MAX_ENTRIES * DirectoryEntry.encodedPlusBytes(Names.MAX_BYTES, Handles.BYTES);
    private static final int OVERHEAD_BYTES = Integer.BYTES + DirectoryEntry.LISTING_OVERHEAD_BYTES;

    private ListingCalls() {}

    static NfsResult readDir(NfsRequest request, NfsCall.ReadDir call) throws CacheMiss, FsException {
        Listing listing = listWhatFits(request, call.cookie(), call.count(), false);
        return new NfsResult.ReadDir(request.attributes(), 0, translate(request, listing, null), listing.atEnd());
    }

    static NfsResult readDirPlus(NfsRequest request, NfsCall.ReadDirPlus call) throws CacheMiss, FsException {
        Listing listing = listWhatFits(request, call.cookie(), call.maxCount(), true);
        List<Admission> files = request.admission.lookupListed(listing.entries());
        return new NfsResult.ReadDirPlus(request.attributes(), 0, translate(request, listing, files), listing.atEnd());
    }

    private static Listing listWhatFits(NfsRequest request, long cookie, int replyBytes, boolean plus)
            throws CacheMiss, FsException {
        int room = (int) Math.min(Integer.toUnsignedLong(replyBytes), MAX_REPLY_BYTES) - OVERHEAD_BYTES;
        int limit = Math.min(MAX_ENTRIES, Math.max(0, room) / sizeOf(request, 1, plus) + 1);
        Listing listing = request.admission.list(cookie, limit);
        FsException.require(room >= 0, Reason.REPLY_TOO_SMALL);
        List<Entry> entries = listing.entries();
        for (int fitting = 0; fitting < entries.size(); fitting++) {
            room -= sizeOf(request, entries.get(fitting).name().length, plus);
            if (room < 0) {
                FsException.require(fitting > 0, Reason.REPLY_TOO_SMALL);
                return new Listing(entries.subList(0, fitting), false);
            }
        }
        return listing;
    }

    /** Without the files, the entries get neither attributes nor handles. */
    private static List<DirectoryEntry> translate(
            NfsRequest request, Listing listing, @Nullable List<Admission> files) {
        List<DirectoryEntry> entries = new ArrayList<>(listing.entries().size());
        for (Entry entry : listing.entries()) {
            Bytes name = Bytes.wrap(entry.name());
            if (files == null) {
                entries.add(new DirectoryEntry(entry.fileId(), name, entry.cookie()));
            } else {
                Admission file = files.get(entries.size());
                entries.add(new DirectoryEntry(
                        file.number(), name, entry.cookie(), request.attributesOf(file), file.handle()));
            }
        }
        return entries;
    }

    private static int sizeOf(NfsRequest request, int nameBytes, boolean plus) {
        return plus
                ? DirectoryEntry.encodedPlusBytes(nameBytes, request.admission.handleBytes())
                : DirectoryEntry.encodedBytes(nameBytes);
    }
}
