package org.ftnfs.server.nfs4.file;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.ftnfs.containerfs.Acl;
import org.ftnfs.containerfs.Acl.Entry;
import org.ftnfs.containerfs.Acl.Kind;
import org.ftnfs.containerfs.FsException;

/**
 * Finds a POSIX ACL that gives nobody more than a list of ACEs does, by draft-ietf-nfsv4-acl-mapping. Memberships and
 * later owners are unknown. So an ALLOW counts for those whom it surely means, and a DENY for all whom it may mean.
 */
final class AcesToAcl {
    private record Principal(Kind kind, int id) {}

    /** The first ACE that has a bit decides it. */
    private static final class Verdict {
        int allowed;
        int decided;

        void add(boolean allows, int mask) {
            allowed |= allows ? mask & ~decided : 0;
            decided |= mask;
        }

        int denied() {
            return decided & ~allowed;
        }
    }

    private final Map<Principal, Verdict> verdicts = new LinkedHashMap<>();

    /** This holds for a user or a group that no ACE has named yet. All in the map have decided at least its bits. */
    private final Verdict unnamed = new Verdict();

    /** This holds for those whom no entry will match, so that no group's DENY can mean them. */
    private final Verdict others = new Verdict();

    private AcesToAcl() {}

    static Acl map(List<AceRule> rules, boolean isDirectory) throws FsException {
        AcesToAcl mapping = new AcesToAcl();
        Verdict owner = mapping.verdictOf(Kind.OWNER, 0);
        mapping.verdictOf(Kind.OWNING_GROUP, 0);
        rules.forEach(rule -> mapping.add(rule, owner));
        return mapping.toAcl(isDirectory);
    }

    private void add(AceRule rule, Verdict owner) {
        if (rule.kind() == Kind.OTHERS) {
            others.add(rule.allows(), rule.mask());
            addToAll(rule.allows(), rule.mask());
            return;
        }
        Verdict own = verdictOf(rule.kind(), rule.id());
        own.add(rule.allows(), rule.mask());
        if (!rule.allows() && rule.kind() == Kind.USER) {
            owner.add(false, own.denied());
        } else if (!rule.allows() && rule.kind() != Kind.OWNER) {
            addToAll(false, own.denied());
        }
    }

    /** Each bit passes through the map once at most, which keeps the work linear. */
    private void addToAll(boolean allows, int mask) {
        if ((mask & ~unnamed.decided) != 0) {
            unnamed.add(allows, mask);
            verdicts.values().forEach(verdict -> verdict.add(allows, mask));
        }
    }

    private Verdict verdictOf(Kind kind, int id) {
        return verdicts.computeIfAbsent(new Principal(kind, id), unused -> {
            Verdict first = new Verdict();
            first.allowed = unnamed.allowed;
            first.decided = unnamed.decided;
            return first;
        });
    }

    private Acl toAcl(boolean isDirectory) throws FsException {
        List<Entry> entries = new ArrayList<>();
        int masked = 0;
        for (Map.Entry<Principal, Verdict> each : verdicts.entrySet()) {
            Principal who = each.getKey();
            entries.add(new Entry(who.kind(), who.id(), AceRule.rightsIn(each.getValue().allowed, isDirectory)));
            masked |= who.kind() == Kind.OWNER ? 0 : each.getValue().allowed;
        }
        int forOthers = AceRule.rightsIn(others.allowed, isDirectory);
        if (entries.stream().anyMatch(entry -> entry.kind().isNamed())) {
            int mask = AceRule.rightsIn(masked, isDirectory);
            // Under an empty mask only the mode counts, which would give those who are denied the rights of the others.
            entries.add(new Entry(Kind.MASK, mask == 0 ? forOthers : mask));
        }
        entries.add(new Entry(Kind.OTHERS, forOthers));
        return Acl.of(entries);
    }
}
