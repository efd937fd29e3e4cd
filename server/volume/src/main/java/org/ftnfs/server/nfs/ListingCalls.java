package org.ftnfs.server.nfs;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.xdr.Bytes;

/** READDIR and READDIRPLUS. Cookies stay good for ever, so the cookie verifier is always zero. */
final class ListingCalls {
    /** Keeps one call from holding up the others. */
    private static final int MAX_ENTRIES = 1024;

    private static final int MAX_REPLY_BYTES =
            MAX_ENTRIES * DirectoryEntry.encodedPlusBytes(Names.MAX_BYTES, Handles.BYTES);
    private static final int OVERHEAD_BYTES = Integer.BYTES + DirectoryEntry.LISTING_OVERHEAD_BYTES;
    private static final long DOT_COOKIE = 1;
    private static final long DOT_DOT_COOKIE = 2;

    private record Page(List<DirectoryEntry> entries, boolean eof) {}

    private ListingCalls() {}

    private static int replyBytes(int count) {
        return (int) Math.min(Integer.toUnsignedLong(count), MAX_REPLY_BYTES);
    }

    static NfsResult readDir(Visit visit, NfsCall.ReadDir call) throws CacheMiss, FsException, Refusal {
        Page page = page(visit, call.cookie(), call.count(), false);
        return new NfsResult.ReadDir(visit.attributes(), 0, page.entries(), page.eof());
    }

    static NfsResult readDirPlus(Visit visit, NfsCall.ReadDirPlus call) throws CacheMiss, FsException, Refusal {
        Page page = page(visit, call.cookie(), call.maxCount(), true);
        List<DirectoryEntry> entries = page.entries();
        // A handle would get its holder past a directory that it may read but not search.
        if (visit.user.may(visit.subject, User.EXECUTE)) {
            visit.tx.requireDescriptors(
                    entries.stream().map(DirectoryEntry::fileId).toList());
            for (int i = 0; i < entries.size(); i++) {
                DirectoryEntry entry = entries.get(i);
                Descriptor file = visit.tx.descriptor(entry.fileId());
                entries.set(
                        i,
                        new DirectoryEntry(
                                file.id(),
                                entry.name(),
                                entry.cookie(),
                                visit.attributesOf(file),
                                visit.handleOf(file)));
            }
        }
        return new NfsResult.ReadDirPlus(visit.attributes(), 0, entries, page.eof());
    }

    private static Page page(Visit visit, long cookie, int count, boolean plus) throws CacheMiss, FsException, Refusal {
        Descriptor directory = visit.directory(User.READ);
        Refusal.unless(cookie >= 0, NfsStatus.BAD_COOKIE);
        int room = replyBytes(count) - OVERHEAD_BYTES;
        Refusal.unless(room >= 0, NfsStatus.TOOSMALL);
        List<DirectoryEntry> entries = new ArrayList<>();
        if (cookie < DOT_COOKIE) {
            entries.add(new DirectoryEntry(directory.id(), Names.DOT, DOT_COOKIE));
        }
        if (cookie < DOT_DOT_COOKIE) {
            entries.add(new DirectoryEntry(parentId(visit, directory), Names.DOT_DOT, DOT_DOT_COOKIE));
        }
        int limit = Math.min(MAX_ENTRIES, room / sizeOf(1, plus) + 1);
        Directories.Listing listing = Directories.list(visit.tx, directory, Math.max(cookie, DOT_DOT_COOKIE), limit);
        for (Directories.Entry entry : listing.entries()) {
            entries.add(new DirectoryEntry(entry.fileId(), Bytes.wrap(entry.name()), entry.cookie()));
        }
        for (int fitting = 0; fitting < entries.size(); fitting++) {
            room -= sizeOf(entries.get(fitting).name().length(), plus);
            if (room < 0) {
                Refusal.unless(fitting > 0, NfsStatus.TOOSMALL);
                return new Page(entries.subList(0, fitting), false);
            }
        }
        return new Page(entries, listing.atEnd());
    }

    /** A tree must stay listable at any depth, or it could not be removed. There ".." is shown as leading nowhere. */
    private static long parentId(Visit visit, Descriptor directory) throws CacheMiss, FsException {
        try {
            return visit.parentOf(directory).id();
        } catch (FsException e) {
            if (e.reason() != FsException.Reason.TOO_DEEP) {
                throw e;
            }
            return directory.id();
        }
    }

    private static int sizeOf(int nameBytes, boolean plus) {
        return plus
                ? DirectoryEntry.encodedPlusBytes(nameBytes, Handles.BYTES)
                : DirectoryEntry.encodedBytes(nameBytes);
    }
}
