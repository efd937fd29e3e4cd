package org.ftnfs.tee.compare;

import java.util.Comparator;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfsacl.AclEntry;
import org.ftnfs.protocol.nfsacl.AclLists;

/** An object's two POSIX ACLs, in the same form for every server. An ACL that only restates the mode is empty. */
@API(status = API.Status.INTERNAL)
public record Acls(List<AclEntry> access, List<AclEntry> defaults) {
    static final Acls NONE = new Acls(List.of(), List.of());

    static Acls of(AclLists lists) {
        List<AclEntry> access = canonical(lists.access());
        return new Acls(restatesMode(access) ? List.of() : access, canonical(lists.defaults()));
    }

    /** A server refuses any mention of a default ACL for what is no directory. */
    AclLists toLists(boolean directory) {
        return directory
                ? AclLists.of(access, defaults)
                : new AclLists(AclLists.ACCESS, access.size(), access, 0, List.of());
    }

    /** Some servers put the owner's and the group's ids into the entries that name nobody. */
    private static List<AclEntry> canonical(List<AclEntry> entries) {
        return entries.stream()
                .map(entry -> isNamed(entry) ? entry : new AclEntry(entry.type(), 0, entry.rights()))
                .sorted(Comparator.comparingInt(AclEntry::type).thenComparing(AclEntry::id, Integer::compareUnsigned))
                .toList();
    }

    /** On the wire, even such an ACL has a mask, which then equals the group's entry. */
    private static boolean restatesMode(List<AclEntry> access) {
        return access.stream().noneMatch(Acls::isNamed)
                && access.stream()
                                .filter(entry -> (entry.type() & (AclEntry.MASK | AclEntry.OWNING_GROUP)) != 0)
                                .map(AclEntry::rights)
                                .distinct()
                                .count()
                        <= 1;
    }

    private static boolean isNamed(AclEntry entry) {
        return (entry.type() & (AclEntry.USER | AclEntry.GROUP)) != 0;
    }
}
