package org.ftnfs.containerfs;

import static org.ftnfs.containerfs.FsException.require;

import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.store.CacheMiss;

/**
 * The identity that an operation runs under, after any squashing. Every test of a file's mode and ACL is made
 * here. Such a test takes the transaction that the descriptor came from, which may be a snapshot's.
 *
 * @param holdsOpen the caller has shown an open of the file, which carries the right to its content
 */
@API(status = API.Status.INTERNAL)
public record User(int uid, int gid, List<Integer> groups, boolean holdsOpen) {
    public static final User ROOT = new User(0, 0, List.of());

    static final int READ = 4;
    static final int WRITE = 2;
    static final int EXECUTE = 1;

    static final int SET_UID = 04000;
    static final int SET_GID = 02000;
    static final int STICKY = 01000;

    public User(int uid, int gid, List<Integer> groups) {
        this(uid, gid, groups, false);
    }

    public User withOpen() {
        return new User(uid, gid, groups, true);
    }

    boolean isRoot() {
        return uid == 0;
    }

    boolean isOwnerOrRoot(Descriptor file) {
        return isRoot() || uid == file.uid();
    }

    boolean isIn(int group) {
        return gid == group || groups.contains(group);
    }

    /** Tells whether the file gives this user all of the bits. Root may not run a file that nobody may run. */
    boolean may(Transaction tx, Descriptor file, int bits) throws CacheMiss {
        if (isRoot()) {
            return (bits & EXECUTE) == 0 || file.isDirectory() || (file.mode() & 0111) != 0;
        }
        if (uid == file.uid()) {
            return has(file.mode() >> 6, bits);
        }
        // As in Linux, an ACL whose mask is empty is not consulted.
        if (AclRow.accessEntries(file) > 0 && (file.mode() & 070) != 0) {
            return mayByAcl(Acls.row(tx, file), file, bits);
        }
        return has(isIn(file.gid()) ? file.mode() >> 3 : file.mode(), bits);
    }

    /** One entry must give all of the bits, and a user whom any entry matches is not among the others. */
    private boolean mayByAcl(byte[] row, Descriptor file, int bits) {
        int entries = AclRow.accessEntries(file);
        int mask = file.mode() >> 3;
        int own = AclRow.rightsOf(row, entries, Acl.Kind.USER, uid);
        if (own != AclRow.ABSENT) {
            return has(own & mask, bits);
        }
        boolean matches = isIn(file.gid());
        if (matches && has(AclRow.rightsOf(row, entries, Acl.Kind.OWNING_GROUP, 0) & mask, bits)) {
            return true;
        }
        // Both lists may be long, and only the ACL is sorted.
        for (int i = 0; i <= groups.size(); i++) {
            int rights = AclRow.rightsOf(row, entries, Acl.Kind.GROUP, i == 0 ? gid : groups.get(i - 1));
            if (rights != AclRow.ABSENT && has(rights & mask, bits)) {
                return true;
            }
            matches |= rights != AclRow.ABSENT;
        }
        return !matches && has(file.mode(), bits);
    }

    private static boolean has(int rights, int bits) {
        return (rights & bits) == bits;
    }

    void requireMode(Transaction tx, Descriptor file, int bits) throws CacheMiss, FsException {
        require(may(tx, file, bits), Reason.ACCESS_DENIED);
    }

    /** Gives the file back if it is a directory that gives this user the bits. */
    Descriptor requireDirectory(Transaction tx, Descriptor file, int bits) throws CacheMiss, FsException {
        require(file.isDirectory(), Reason.NOT_A_DIRECTORY);
        requireMode(tx, file, bits);
        return file;
    }

    /** The owner may have opened the file before its mode changed, and programs are paged in by reading. */
    void requireContentRead(Transaction tx, Descriptor file) throws CacheMiss, FsException {
        require(
                holdsOpen || isOwnerOrRoot(file) || may(tx, file, READ) || may(tx, file, EXECUTE),
                Reason.ACCESS_DENIED);
    }

    /** The owner may have opened the file before its mode changed. */
    void requireContentWrite(Transaction tx, Descriptor file) throws CacheMiss, FsException {
        require(holdsOpen || isOwnerOrRoot(file) || may(tx, file, WRITE), Reason.ACCESS_DENIED);
    }

    /** In a sticky directory only the owner of the file or of the directory may take a name away. */
    void requireUnlink(Descriptor directory, Descriptor file) throws FsException {
        boolean isSticky = (directory.mode() & STICKY) != 0;
        require(!isSticky || isOwnerOrRoot(directory) || isOwnerOrRoot(file), Reason.NOT_PERMITTED);
    }

    /** Clears the set-id bits that a file of the group loses when this user changes its owner or its content. */
    int withoutPrivileges(int mode, int group) {
        // As in Linux, a member may keep the set-group-id bit without group-execute, since it gives no privilege yet.
        boolean keepsSetGid = (mode & (EXECUTE << 3)) == 0 && (isRoot() || isIn(group));
        return mode & ~SET_UID & ~(keepsSetGid ? 0 : SET_GID);
    }
}
