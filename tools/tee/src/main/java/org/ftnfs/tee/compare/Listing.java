package org.ftnfs.tee.compare;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.tee.rules.Difference;

/**
 * One client's pass through a directory. The servers order and page their entries differently, so the server under test
 * is read with its own cookies and verifier, entries are matched by name, and only at the end is one missed.
 */
final class Listing {
    private static final int MAX_UNMATCHED = 50_000;
    private static final int MAX_PAGES = 1 << 20;
    private static final int SHOWN_NAMES = 8;

    /** Where a client will continue: the cookie is the reference's. */
    record Position(int session, FileHandle directory, long cookie) {}

    /** The listing's calls all depend on this key, which keeps them in order. No entry can have its name. */
    final Key key;

    private final Run run;
    private final FileHandle directory;
    private final long startTick;
    private final Map<Bytes, DirectoryEntry> onlyReference = new HashMap<>();
    private final Map<Bytes, DirectoryEntry> onlySut = new HashMap<>();
    private long sutCookie;
    private long sutVerifier;
    private int sutPages;
    private boolean sutEnded;
    private boolean broken;

    Listing(Run run, Exchange first) {
        this.run = run;
        this.directory = first.call.handle();
        this.startTick = first.callTick;
        this.key = new Key(directory, Bytes.of("/" + startTick));
    }

    static Position positionOf(Exchange exchange) {
        long cookie = exchange.call instanceof NfsCall.ReadDir plain
                ? plain.cookie()
                : ((NfsCall.ReadDirPlus) exchange.call).cookie();
        return new Position(exchange.session, exchange.call.handle(), cookie);
    }

    /** Builds the call for the next page of the server under test, with the sizes that the client asked for. */
    NfsCall nextCall(NfsCall original, FileHandle sutDirectory) {
        return original instanceof NfsCall.ReadDirPlus plus
                ? new NfsCall.ReadDirPlus(sutDirectory, sutCookie, sutVerifier, plus.dirCount(), plus.maxCount())
                : new NfsCall.ReadDir(sutDirectory, sutCookie, sutVerifier, ((NfsCall.ReadDir) original).count());
    }

    boolean wantsPage() {
        return !sutEnded && !broken;
    }

    boolean isBroken() {
        return broken;
    }

    void giveUp() {
        broken = true;
        onlyReference.clear();
        onlySut.clear();
    }

    void addSutPage(NfsResult.Listing page, Differences differences, AttributeComparison compare) {
        long previous = sutCookie;
        for (DirectoryEntry entry : page.entries()) {
            sutCookie = entry.cookie();
            DirectoryEntry original = onlyReference.remove(entry.name());
            if (original != null) {
                match(original, entry, differences, compare);
            } else if (!entry.isDotOrDotDot()
                    && onlySut.put(entry.name(), entry) != null
                    && isQuiet(new Key(directory, entry.name()))) {
                differences.exact("entries", "each name once", "twice: " + entry.name());
            }
        }
        sutVerifier = page.cookieVerifier();
        sutEnded = page.eof();
        if (!sutEnded && (sutCookie == previous || ++sutPages > MAX_PAGES)) {
            differences.exact("eof", "a listing that ends", "a listing that does not");
            giveUp();
        }
        checkSize();
    }

    void addReferencePage(NfsResult.Listing page, Differences differences, AttributeComparison compare) {
        for (DirectoryEntry entry : page.entries()) {
            DirectoryEntry copy = onlySut.remove(entry.name());
            if (copy != null) {
                match(entry, copy, differences, compare);
            } else if (!entry.isDotOrDotDot()) {
                onlyReference.put(entry.name(), entry);
            }
        }
        checkSize();
    }

    /** Call this once both servers have given their last page. */
    void finish(Differences differences) {
        List<Bytes> missing = quietNames(onlyReference);
        List<Bytes> extra = quietNames(onlySut);
        if (!missing.isEmpty() || !extra.isEmpty()) {
            differences.add(Difference.unexplained("entries", describe(missing), describe(extra)));
        }
    }

    private void match(
            DirectoryEntry reference, DirectoryEntry sut, Differences differences, AttributeComparison compare) {
        Key name = new Key(directory, reference.name());
        FileHandle object = isQuiet(name) ? run.table.resolve(name) : null;
        TrackedObject tracked = object == null ? null : run.table.find(object);
        if (object == null || tracked == null) {
            return;
        }
        differences.loose("entries.fileid", reference.fileId(), sut.fileId(), sut.fileId() == tracked.sutFileId);
        compare.handles("entries.name_handle", object, reference.handle(), sut.handle());
        boolean comparable = run.syncState.isClean(object) && isQuiet(Key.of(object));
        compare.attributes(
                "entries.name_attributes",
                Subject.of(object, tracked, comparable, false, false),
                reference.attributes(),
                sut.attributes());
    }

    /** Tells whether nothing changed it during the listing. A name that changed may rightly be in either listing. */
    private boolean isQuiet(Key changeable) {
        return run.overlaps.isQuietSince(changeable, startTick) && !run.sequencer.isChanging(changeable);
    }

    private List<Bytes> quietNames(Map<Bytes, DirectoryEntry> entries) {
        return entries.keySet().stream()
                .filter(name -> isQuiet(new Key(directory, name)))
                .sorted()
                .toList();
    }

    private void checkSize() {
        if (onlyReference.size() + onlySut.size() > MAX_UNMATCHED) {
            giveUp();
        }
    }

    private static String describe(List<Bytes> names) {
        if (names.isEmpty()) {
            return "no other names";
        }
        String shown = names.stream().limit(SHOWN_NAMES).map(Bytes::toString).collect(Collectors.joining(", "));
        return "also " + shown + (names.size() > SHOWN_NAMES ? " and " + (names.size() - SHOWN_NAMES) + " more" : "");
    }
}
