package org.ftnfs.containerfs;

import static org.ftnfs.containerfs.FsException.require;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException.Reason;
import org.jspecify.annotations.Nullable;

/**
 * A valid POSIX ACL, with its entries in the order of getfacl(1). Three of its entries are also the three classes of a
 * mode: the owner, the mask or else the owning group, and the others.
 */
@API(status = API.Status.INTERNAL)
public final class Acl {
    /** NFSACL carries no more entries than this. */
    public static final int MAX_ENTRIES = 1024;

    /** This stands for the absence of an ACL, and has no entries. */
    public static final Acl NONE = new Acl(List.of());

    private static final int ALL_RIGHTS = 7;
    private static final int NO_ID = -1;
    private static final Comparator<Entry> ORDER =
            Comparator.comparing(Entry::kind).thenComparingLong(entry -> Integer.toUnsignedLong(entry.id()));

    /** Linux, NFSACL and the volume's rows all use the same codes. */
    public enum Kind {
        OWNER(0x01),
        USER(0x02),
        OWNING_GROUP(0x04),
        GROUP(0x08),
        MASK(0x10),
        OTHERS(0x20);

        private static final List<Kind> ALL = List.of(values());

        private final int code;

        Kind(int code) {
            this.code = code;
        }

        public static Kind of(int code) throws FsException {
            for (Kind kind : ALL) {
                if (kind.code == code) {
                    return kind;
                }
            }
            throw new FsException(Reason.INVALID_ARGUMENT);
        }

        public int code() {
            return code;
        }

        public boolean isNamed() {
            return this == USER || this == GROUP;
        }
    }

    /** The rights are those of one class of a mode. The id is zero unless the kind is named. */
    public record Entry(Kind kind, int id, int rights) {
        public Entry(Kind kind, int id, int rights) {
            this.kind = kind;
            this.id = kind.isNamed() ? id : 0;
            this.rights = rights;
        }

        public Entry(Kind kind, int rights) {
            this(kind, 0, rights);
        }
    }

    private final List<Entry> entries;

    private Acl(List<Entry> entries) {
        this.entries = entries;
    }

    /** Takes the entries in any order, and fails unless acl(5) calls them valid. No entries give {@link #NONE}. */
    public static Acl of(List<Entry> given) throws FsException {
        if (given.isEmpty()) {
            return NONE;
        }
        require(given.size() <= MAX_ENTRIES, Reason.TOO_LARGE);
        List<Entry> sorted = given.stream().sorted(ORDER).toList();
        Set<Kind> kinds = EnumSet.noneOf(Kind.class);
        Entry last = null;
        for (Entry entry : sorted) {
            boolean repeats = last != null && ORDER.compare(last, entry) == 0;
            require(!repeats && entry.id() != NO_ID && (entry.rights() & ~ALL_RIGHTS) == 0, Reason.INVALID_ARGUMENT);
            kinds.add(entry.kind());
            last = entry;
        }
        require(kinds.containsAll(EnumSet.of(Kind.OWNER, Kind.OWNING_GROUP, Kind.OTHERS)), Reason.INVALID_ARGUMENT);
        require(kinds.contains(Kind.MASK) || kinds.stream().noneMatch(Kind::isNamed), Reason.INVALID_ARGUMENT);
        return new Acl(sorted);
    }

    /** Gives the three entries that say what the mode says. */
    public static Acl ofMode(int mode) {
        return new Acl(List.of(
                new Entry(Kind.OWNER, (mode >> 6) & ALL_RIGHTS),
                new Entry(Kind.OWNING_GROUP, (mode >> 3) & ALL_RIGHTS),
                new Entry(Kind.OTHERS, mode & ALL_RIGHTS)));
    }

    public List<Entry> entries() {
        return entries;
    }

    public boolean isEmpty() {
        return entries.isEmpty();
    }

    /** Tells whether the ACL says more than a mode can, in which case it has a mask. */
    public boolean isExtended() {
        return entries.size() > 3;
    }

    /** Gives the nine bits of the mode that go with the ACL, which must not be empty. */
    public int mode() {
        int last = entries.size() - 1;
        return entries.get(0).rights() << 6
                | entries.get(last - 1).rights() << 3
                | entries.get(last).rights();
    }

    /** Gives what chmod(2) makes of the ACL, which must not be empty. */
    public Acl withMode(int mode) {
        List<Entry> next = new ArrayList<>(entries);
        int last = entries.size() - 1;
        next.set(0, new Entry(Kind.OWNER, (mode >> 6) & ALL_RIGHTS));
        next.set(last - 1, new Entry(entries.get(last - 1).kind(), (mode >> 3) & ALL_RIGHTS));
        next.set(last, new Entry(Kind.OTHERS, mode & ALL_RIGHTS));
        return new Acl(List.copyOf(next));
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Acl acl && entries.equals(acl.entries);
    }

    @Override
    public int hashCode() {
        return entries.hashCode();
    }

    @Override
    public String toString() {
        return entries.stream()
                .map(entry -> entry.kind()
                        + (entry.kind().isNamed() ? ":" + Integer.toUnsignedString(entry.id()) : "")
                        + "=" + entry.rights())
                .collect(Collectors.joining(" "));
    }
}
