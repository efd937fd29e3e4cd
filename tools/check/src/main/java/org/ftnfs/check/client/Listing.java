package org.ftnfs.check.client;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.xdr.Bytes;

/** A directory read to its end, page by page, or else the failure that stopped it. */
public record Listing(List<NfsResult.Listing> pages, NfsResult last) {
    private static final int MAX_ENTRIES = 1 << 20;

    public static Listing read(Caller caller, FileHandle directory, boolean plus, int count) {
        var pages = new ArrayList<NfsResult.Listing>();
        var cookies = new HashSet<Long>();
        long cookie = 0;
        long verifier = 0;
        int entries = 0;
        while (true) {
            NfsResult result = caller.call(
                    plus
                            ? new NfsCall.ReadDirPlus(directory, cookie, verifier, count, count)
                            : new NfsCall.ReadDir(directory, cookie, verifier, count));
            if (!(result instanceof NfsResult.Listing page)) {
                return new Listing(pages, result);
            }
            pages.add(page);
            if (page.eof()) {
                return new Listing(pages, result);
            } else if (page.entries().isEmpty()) {
                throw new Finding("eof", "a page has no entries, yet is not the last");
            }
            cookie = page.entries().get(page.entries().size() - 1).cookie();
            verifier = page.cookieVerifier();
            entries += page.entries().size();
            if (!cookies.add(cookie) || entries > MAX_ENTRIES) {
                throw new Finding("eof", "the listing never ends");
            }
        }
    }

    /** Returns the entries without "." and "..". A directory that cannot be read is a finding. */
    public static List<DirectoryEntry> children(Caller caller, FileHandle directory) {
        Listing listing = read(caller, directory, false, 8192);
        Finding.requireEqual("status", NfsStatus.OK, listing.last().status());
        return listing.distinctEntries().stream()
                .filter(entry -> !entry.isDotOrDotDot())
                .toList();
    }

    /** Returns the entries, which must be distinct because the directory did not change while it was read. */
    public List<DirectoryEntry> distinctEntries() {
        var entries = pages.stream().flatMap(page -> page.entries().stream()).toList();
        var names = new HashSet<Bytes>();
        for (DirectoryEntry entry : entries) {
            if (!names.add(entry.name())) {
                throw new Finding("entries", entry.name() + " is listed twice");
            }
        }
        return entries;
    }
}
