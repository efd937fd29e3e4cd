package org.ftnfs.server.nfs4.file;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.Acl;
import org.ftnfs.containerfs.Acl.Entry;
import org.ftnfs.containerfs.Acl.Kind;
import org.ftnfs.protocol.nfs4.Ace;

/**
 * Shows a POSIX ACL as ACEs, by draft-ietf-nfsv4-acl-mapping. One class of a POSIX ACL decides alone, but ACEs add up.
 * So each class is denied what it lacks and a later class has. The mask is applied to the entries, and is not shown.
 */
final class AclToAces {
    private static final int FOR_ALL = Ace.READ_ATTRIBUTES | Ace.READ_ACL | Ace.SYNCHRONIZE;
    private static final int FOR_OWNER = Ace.WRITE_ATTRIBUTES | Ace.WRITE_ACL;

    private final boolean isDirectory;
    private final List<AceRule> rules = new ArrayList<>();

    private AclToAces(boolean isDirectory) {
        this.isDirectory = isDirectory;
    }

    static List<AceRule> map(Acl acl, boolean isDirectory) {
        AclToAces mapping = new AclToAces(isDirectory);
        if (!acl.isEmpty()) {
            mapping.add(acl);
        }
        return mapping.rules;
    }

    private void add(Acl acl) {
        Entry owner = acl.entries().get(0);
        List<Entry> users = masked(acl, Kind.USER, Kind.USER);
        List<Entry> groups = masked(acl, Kind.OWNING_GROUP, Kind.GROUP);
        Entry others = acl.entries().get(acl.entries().size() - 1);
        int afterUsers = unionOf(groups) | others.rights();

        deny(owner, unionOf(users) | afterUsers);
        allow(owner);
        for (Entry user : users) {
            deny(user, afterUsers);
            allow(user);
        }
        // A member of several groups has what any of them gives, so no group is denied before all were allowed.
        groups.forEach(this::allow);
        groups.forEach(group -> deny(group, others.rights()));
        allow(others);
    }

    private void allow(Entry entry) {
        int always = FOR_ALL | (entry.kind() == Kind.OWNER ? FOR_OWNER : 0);
        rules.add(new AceRule(true, entry.kind(), entry.id(), always | AceRule.maskOf(entry.rights(), isDirectory)));
    }

    private void deny(Entry entry, int allowedLater) {
        int rights = allowedLater & ~entry.rights();
        if (rights != 0) {
            rules.add(new AceRule(false, entry.kind(), entry.id(), AceRule.maskOf(rights, isDirectory)));
        }
    }

    private static List<Entry> masked(Acl acl, Kind one, Kind other) {
        int mask = (acl.mode() >> 3) & 7;
        return acl.entries().stream()
                .filter(entry -> entry.kind() == one || entry.kind() == other)
                .map(entry -> new Entry(entry.kind(), entry.id(), entry.rights() & mask))
                .toList();
    }

    private static int unionOf(List<Entry> entries) {
        return entries.stream().mapToInt(Entry::rights).reduce(0, (a, b) -> a | b);
    }
}
