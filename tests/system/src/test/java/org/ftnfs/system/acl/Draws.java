package org.ftnfs.system.acl;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import org.ftnfs.protocol.nfs4.Ace;
import org.ftnfs.protocol.nfsacl.AclEntry;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;

/** The random users and ACLs of one seed. There are few ids, so that entries often match. */
final class Draws {
    private static final List<Integer> IDS = List.of(1001, 1002, 1003, (int) 4_000_000_000L);
    private static final int INHERIT = Ace.FILE_INHERIT | Ace.DIRECTORY_INHERIT;
    private static final int WRITE = Ace.WRITE_DATA | Ace.APPEND_DATA | Ace.DELETE_CHILD;

    final Random random;

    Draws(long seed) {
        random = new Random(seed);
    }

    boolean oneIn(int times) {
        return random.nextInt(times) == 0;
    }

    int id() {
        return IDS.get(random.nextInt(IDS.size()));
    }

    Credentials user() {
        return oneIn(12) ? Credentials.ROOT : user(id());
    }

    Credentials user(int uid) {
        return Credentials.sys(uid, id(), IDS.stream().filter(id -> oneIn(4)).toArray(Integer[]::new));
    }

    /** Most bits are set, so that most directories can be entered. */
    int mode() {
        int half = random.nextInt(01000);
        return half | random.nextInt(01000);
    }

    /** One in ten lacks an entry, which may make it invalid. */
    List<AclEntry> acl(int flag) {
        List<AclEntry> entries = new ArrayList<>();
        for (int type : List.of(AclEntry.OWNER, AclEntry.OWNING_GROUP, AclEntry.MASK, AclEntry.OTHERS)) {
            entries.add(new AclEntry(type | flag, 0, mode() & 7));
        }
        for (int id : IDS) {
            for (int type : List.of(AclEntry.USER, AclEntry.GROUP)) {
                if (oneIn(4)) {
                    entries.add(new AclEntry(type | flag, id, random.nextInt(8)));
                }
            }
        }
        Collections.shuffle(entries, random);
        return oneIn(10) ? entries.subList(1, entries.size()) : entries;
    }

    /** Avoids the cases in which ftnfs grants less than knfsd on purpose, which docs/use/acls.md lists. */
    List<Ace> aces(boolean isDirectory) {
        List<Ace> aces = new ArrayList<>();
        int inherit = isDirectory ? INHERIT : 0;
        boolean hasNames = !oneIn(4);
        // The first entry keeps each mask from being empty, and gives each directory a default ACL.
        aces.add(new Ace(Ace.ALLOW, inherit, Ace.EXECUTE, hasNames ? Bytes.of("999") : Ace.OWNER));
        for (int left = random.nextInt(9); left > 0; left--) {
            int choice = random.nextInt(hasNames ? 6 : 3);
            Bytes who = choice < 3
                    ? List.of(Ace.OWNER, Ace.GROUP, Ace.EVERYONE).get(choice)
                    : Bytes.of(Integer.toUnsignedString(id()));
            int flags = oneIn(3) ? 0 : inherit | (isDirectory && oneIn(2) ? Ace.INHERIT_ONLY : 0);
            int mask = random.nextInt(1 << 21) | (oneIn(2) ? WRITE : 0);
            aces.add(new Ace(
                    oneIn(3) ? Ace.DENY : Ace.ALLOW, flags | (choice > 3 ? Ace.IDENTIFIER_GROUP : 0), mask, who));
        }
        return aces;
    }
}
