package org.ftnfs.containerfs;

import static org.ftnfs.containerfs.FsException.require;

import java.util.function.LongConsumer;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.NewAttributes.Time;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.jspecify.annotations.Nullable;

/** Who may change a file's mode, ACLs, owner, size and times, and what that does to its set-id bits. */
final class AttributeRules {
    /** As in chown(2), this id leaves the owner or the group as it is. */
    private static final int KEEP_ID = -1;

    private AttributeRules() {}

    static void set(Transaction tx, User user, Descriptor file, NewAttributes wanted)
            throws CacheMiss, DamagedPage, FsException {
        long changesBefore = file.changeCounter;
        requireRightToSet(tx, user, file, wanted.atime());
        requireRightToSet(tx, user, file, wanted.mtime());
        Integer mode = file.kind() == Descriptor.Kind.SYMLINK ? null : wanted.mode();
        require(
                mode == null || user.isOwnerOrRoot(file) || onlyDropsPrivileges(tx, user, file, mode),
                Reason.NOT_PERMITTED);
        if (wanted.size() != null) {
            resize(tx, user, file, wanted.size());
        }
        int oldGroup = file.gid();
        boolean ownerWasSet = setOwner(tx, user, file, wanted);
        if (mode != null) {
            setMode(user, file, mode);
            tx.touch(file);
        }
        setAcls(tx, user, file, wanted.acl(), wanted.defaultAcl());
        if (ownerWasSet && !file.isDirectory()) {
            file.setMode(user.withoutPrivileges(file.mode(), oldGroup));
        }
        setTimes(tx, file, wanted);
        if (file.changeCounter != changesBefore) {
            // A client sets the attributes of a file that it made exclusively once it has the reply.
            file.forgetCreateVerifier();
        }
    }

    /** Sets exactly these values, and asks no permission. */
    static void restore(Transaction tx, Descriptor file, NewAttributes exact)
            throws CacheMiss, DamagedPage, FsException {
        tx.touch(file);
        if (exact.size() != null) {
            FileData.resize(tx, requireRegular(file), exact.size());
        }
        file.setOwner(exact.uid() == null ? file.uid() : exact.uid(), exact.gid() == null ? file.gid() : exact.gid());
        if (exact.mode() != null) {
            file.setMode(exact.mode());
        }
        if (exact.acl() != null || exact.defaultAcl() != null) {
            Acls.set(tx, file, exact.acl(), exact.defaultAcl());
        }
        setTimes(tx, file, exact);
    }

    /** An access ACL sets the mode, and so falls under the same rule for the set-group-id bit. */
    static void setAcls(Transaction tx, User user, Descriptor file, @Nullable Acl access, @Nullable Acl defaults)
            throws CacheMiss, FsException {
        if (access == null && defaults == null) {
            return;
        }
        require(user.isOwnerOrRoot(file), Reason.NOT_PERMITTED);
        Acls.set(tx, file, access, defaults);
        if (access != null && !access.isEmpty()) {
            setMode(user, file, file.mode());
        }
        file.forgetCreateVerifier();
    }

    static void resize(Transaction tx, User user, Descriptor file, long size)
            throws CacheMiss, DamagedPage, FsException {
        user.requireContentWrite(tx, requireRegular(file));
        FileData.resize(tx, file, size);
        onContentChanged(user, file);
    }

    static Descriptor requireRegular(Descriptor file) throws FsException {
        require(file.isRegular(), file.isDirectory() ? Reason.IS_A_DIRECTORY : Reason.INVALID_ARGUMENT);
        return file;
    }

    static void onContentChanged(User user, Descriptor file) {
        if (!user.isRoot()) {
            file.setMode(user.withoutPrivileges(file.mode(), file.gid()));
        }
    }

    /** Only root and the members of a file's group can set its set-group-id bit. */
    static void setMode(User user, Descriptor file, int mode) {
        file.setMode(user.isRoot() || user.isIn(file.gid()) ? mode : mode & ~User.SET_GID);
    }

    static void setTimes(Transaction tx, Descriptor file, NewAttributes wanted) throws FsException {
        setTime(tx, file, wanted.atime(), file::setAtime);
        setTime(tx, file, wanted.mtime(), file::setMtime);
    }

    static int idOr(@Nullable Integer wanted, int otherwise) {
        return wanted == null || wanted == KEEP_ID ? otherwise : wanted;
    }

    /** Some clients clear the set-id bits themselves before they write to another user's file. */
    private static boolean onlyDropsPrivileges(Transaction tx, User user, Descriptor file, int mode) throws CacheMiss {
        int privileges = file.mode() & ~user.withoutPrivileges(file.mode(), file.gid());
        return file.isRegular()
                && mode != file.mode()
                && (mode | privileges) == file.mode()
                && user.may(tx, file, User.WRITE);
    }

    /** As in utimensat(2), whoever may write to a file may set its times to the present, but not to any other time. */
    private static void requireRightToSet(Transaction tx, User user, Descriptor file, @Nullable Time time)
            throws CacheMiss, FsException {
        if (time != null && !user.isOwnerOrRoot(file)) {
            require(time.source() == Time.Source.SERVER, Reason.NOT_PERMITTED);
            user.requireMode(tx, file, User.WRITE);
        }
    }

    /** Tells whether an owner or a group was asked for, even the present one. */
    private static boolean setOwner(Transaction tx, User user, Descriptor file, NewAttributes wanted)
            throws FsException {
        if (idOr(wanted.uid(), KEEP_ID) == KEEP_ID && idOr(wanted.gid(), KEEP_ID) == KEEP_ID) {
            return false;
        }
        int uid = idOr(wanted.uid(), file.uid());
        int gid = idOr(wanted.gid(), file.gid());
        boolean ownerMay = user.isOwnerOrRoot(file) && uid == file.uid() && (gid == file.gid() || user.isIn(gid));
        require(user.isRoot() || ownerMay, Reason.NOT_PERMITTED);
        file.setOwner(uid, gid);
        tx.touch(file);
        return true;
    }

    private static void setTime(Transaction tx, Descriptor file, @Nullable Time wanted, LongConsumer setter)
            throws FsException {
        if (wanted != null) {
            require(wanted.source() != Time.Source.MALFORMED, Reason.INVALID_ARGUMENT);
            tx.touch(file);
            setter.accept(wanted.source() == Time.Source.SERVER ? file.ctime() : wanted.nanos());
        }
    }
}
