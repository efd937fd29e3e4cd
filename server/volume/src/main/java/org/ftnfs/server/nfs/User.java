package org.ftnfs.server.nfs;

import java.util.List;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.server.exports.Grant;

/** A caller after squashing, and what POSIX modes let it do. */
record User(int uid, int gid, List<Integer> groups) {
    static final int READ = 4;
    static final int WRITE = 2;
    static final int EXECUTE = 1;

    static final int SET_UID = 04000;
    static final int SET_GID = 02000;
    static final int STICKY = 01000;

    static User of(Credentials claimed, Grant grant) {
        if (grant.allSquash() || claimed.flavor() != Credentials.AUTH_SYS) {
            return new User(grant.anonUid(), grant.anonGid(), List.of());
        }
        if (!grant.rootSquash()) {
            return new User(claimed.uid(), claimed.gid(), claimed.groups());
        }
        List<Integer> groups = claimed.groups();
        if (groups.contains(0)) {
            groups = groups.stream().map(id -> id == 0 ? grant.anonGid() : id).toList();
        }
        int uid = claimed.uid() == 0 ? grant.anonUid() : claimed.uid();
        return new User(uid, claimed.gid() == 0 ? grant.anonGid() : claimed.gid(), groups);
    }

    /** The mode without the bits that this user's change of owner or content takes from a file of the group. */
    int withoutPrivileges(int mode, int group) {
        // As in Linux: without group-execute the set-group-id bit gives no privilege yet, so a member may keep it.
        boolean keepsSetGid = (mode & (EXECUTE << 3)) == 0 && (isRoot() || isIn(group));
        return mode & ~SET_UID & ~(keepsSetGid ? 0 : SET_GID);
    }

    boolean isRoot() {
        return uid == 0;
    }

    boolean controls(Descriptor file) {
        return isRoot() || uid == file.uid();
    }

    boolean isIn(int group) {
        return gid == group || groups.contains(group);
    }

    boolean may(Descriptor file, int bits) {
        if (isRoot()) {
            return (bits & EXECUTE) == 0 || file.isDirectory() || (file.mode() & 0111) != 0;
        }
        int shift = uid == file.uid() ? 6 : isIn(file.gid()) ? 3 : 0;
        return ((file.mode() >> shift) & bits) == bits;
    }

    void require(Descriptor file, int bits) throws Refusal {
        Refusal.unless(may(file, bits), NfsStatus.ACCES);
    }

    /** The owner may have opened the file before its mode changed, and programs are paged in by reading. */
    void requireContentRead(Descriptor file) throws Refusal {
        Refusal.unless(controls(file) || may(file, READ) || may(file, EXECUTE), NfsStatus.ACCES);
    }

    void requireContentWrite(Descriptor file) throws Refusal {
        Refusal.unless(controls(file) || may(file, WRITE), NfsStatus.ACCES);
    }

    /** The rule of sticky directories. */
    void requireUnlink(Descriptor directory, Descriptor file) throws Refusal {
        Refusal.unless((directory.mode() & STICKY) == 0 || controls(directory) || controls(file), NfsStatus.PERM);
    }
}
