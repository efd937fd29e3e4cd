package org.ftnfs.containerfs;

import static org.ftnfs.containerfs.FsException.require;

import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException.Reason;

/**
 * The identity that an operation runs under, after any squashing. Every test of a file's mode is made here.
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

    /** Tells whether the file's mode gives this user all of the bits. Root may not run a file that nobody may run. */
    boolean may(Descriptor file, int bits) {
        if (isRoot()) {
            return (bits & EXECUTE) == 0 || file.isDirectory() || (file.mode() & 0111) != 0;
        }
        int shift = uid == file.uid() ? 6 : isIn(file.gid()) ? 3 : 0;
        return ((file.mode() >> shift) & bits) == bits;
    }

    void requireMode(Descriptor file, int bits) throws FsException {
        require(may(file, bits), Reason.ACCESS_DENIED);
    }

    /** Gives the file back if it is a directory whose mode gives this user the bits. */
    Descriptor requireDirectory(Descriptor file, int bits) throws FsException {
        require(file.isDirectory(), Reason.NOT_A_DIRECTORY);
        requireMode(file, bits);
        return file;
    }

    /** The owner may have opened the file before its mode changed, and programs are paged in by reading. */
    void requireContentRead(Descriptor file) throws FsException {
        require(holdsOpen || isOwnerOrRoot(file) || may(file, READ) || may(file, EXECUTE), Reason.ACCESS_DENIED);
    }

    /** The owner may have opened the file before its mode changed. */
    void requireContentWrite(Descriptor file) throws FsException {
        require(holdsOpen || isOwnerOrRoot(file) || may(file, WRITE), Reason.ACCESS_DENIED);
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
