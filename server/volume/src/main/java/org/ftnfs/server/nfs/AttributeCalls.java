package org.ftnfs.server.nfs;

import java.util.function.LongConsumer;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.FileData;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsCall.Access;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.SetTime;
import org.jspecify.annotations.Nullable;

/** ACCESS and SETATTR. */
final class AttributeCalls {
    /** As in chown(2). */
    private static final int KEEP_ID = -1;

    private AttributeCalls() {}

    /** Goes by the mode alone, because clients enforce open(2) from it. */
    static NfsResult access(Visit visit, Access call) {
        Descriptor file = visit.subject;
        User user = visit.user;
        int granted = user.may(file, User.READ) ? Access.READ : 0;
        if (user.may(file, User.EXECUTE)) {
            granted |= file.isDirectory() ? Access.LOOKUP : Access.EXECUTE;
        }
        // Writing to a device or a pipe changes nothing in the export.
        boolean isSpecial = !file.isRegular() && !file.isDirectory() && file.kind() != Descriptor.Kind.SYMLINK;
        if ((!visit.readOnly || isSpecial)
                && user.may(file, file.isDirectory() ? User.WRITE | User.EXECUTE : User.WRITE)) {
            granted |= Access.MODIFY | Access.EXTEND | (file.isDirectory() ? Access.DELETE : 0);
        }
        return new NfsResult.Access(visit.attributes(), granted & call.access());
    }

    static NfsResult setAttr(Visit visit, NfsCall.SetAttr call) throws CacheMiss, DamagedPage, FsException, Refusal {
        Descriptor file = visit.subject;
        SetAttributes wanted = call.attributes();
        NfsTime guard = call.guardCtime();
        Refusal.unless(guard == null || guard.equals(NfsTime.ofEpochNanos(file.ctime())), NfsStatus.NOT_SYNC);
        checkTimes(visit.user, file, wanted);
        Integer mode = file.kind() == Descriptor.Kind.SYMLINK ? null : wanted.mode();
        Refusal.unless(mode == null || visit.user.controls(file) || onlyDropsPrivileges(visit, mode), NfsStatus.PERM);
        if (wanted.size() != null) {
            resize(visit, file, wanted.size());
        }
        int oldGroup = file.gid();
        boolean ownerWasSet = setOwner(visit, wanted.uid(), wanted.gid());
        if (mode != null) {
            setMode(visit.user, file, mode);
            visit.tx.touch(file);
        }
        if (ownerWasSet && !file.isDirectory()) {
            file.setMode(visit.user.withoutPrivileges(file.mode(), oldGroup));
        }
        setTimes(visit, file, wanted);
        file.forgetCreateVerifier();
        return new NfsResult.SetAttr(visit.wcc());
    }

    static void resize(Visit visit, Descriptor file, long size) throws CacheMiss, DamagedPage, FsException, Refusal {
        visit.user.requireContentWrite(Visit.regular(file));
        FileData.resize(visit.tx, file, size);
        onContentChanged(visit.user, file);
    }

    static void onContentChanged(User user, Descriptor file) {
        if (!user.isRoot()) {
            file.setMode(user.withoutPrivileges(file.mode(), file.gid()));
        }
    }

    static void setMode(User user, Descriptor file, int mode) {
        file.setMode(user.isRoot() || user.isIn(file.gid()) ? mode : mode & ~User.SET_GID);
    }

    static void setTimes(Visit visit, Descriptor file, SetAttributes wanted) throws Refusal {
        setTime(visit, file, wanted.atime(), file::setAtime);
        setTime(visit, file, wanted.mtime(), file::setMtime);
    }

    static int idOr(@Nullable Integer wanted, int otherwise) {
        return wanted == null || wanted == KEEP_ID ? otherwise : wanted;
    }

    /** Some clients clear the set-id bits themselves before they write to another user's file. */
    private static boolean onlyDropsPrivileges(Visit visit, int mode) {
        Descriptor file = visit.subject;
        int privileges = file.mode() & ~visit.user.withoutPrivileges(file.mode(), file.gid());
        return file.isRegular()
                && mode != file.mode()
                && (mode | privileges) == file.mode()
                && visit.user.may(file, User.WRITE);
    }

    private static void checkTimes(User user, Descriptor file, SetAttributes wanted) throws Refusal {
        if (user.controls(file)) {
            return;
        }
        for (SetTime time : new SetTime[] {wanted.atime(), wanted.mtime()}) {
            Refusal.unless(time.how() != SetTime.How.CLIENT_TIME, NfsStatus.PERM);
            if (time.how() == SetTime.How.SERVER_TIME) {
                user.require(file, User.WRITE);
            }
        }
    }

    private static boolean setOwner(Visit visit, @Nullable Integer wantedUid, @Nullable Integer wantedGid)
            throws Refusal {
        if (idOr(wantedUid, KEEP_ID) == KEEP_ID && idOr(wantedGid, KEEP_ID) == KEEP_ID) {
            return false;
        }
        Descriptor file = visit.subject;
        User user = visit.user;
        int uid = idOr(wantedUid, file.uid());
        int gid = idOr(wantedGid, file.gid());
        boolean ownerMay = user.controls(file) && uid == file.uid() && (gid == file.gid() || user.isIn(gid));
        Refusal.unless(user.isRoot() || ownerMay, NfsStatus.PERM);
        file.setOwner(uid, gid);
        visit.tx.touch(file);
        return true;
    }

    private static void setTime(Visit visit, Descriptor file, SetTime wanted, LongConsumer setter) throws Refusal {
        if (wanted.how() != SetTime.How.DONT_CHANGE) {
            Refusal.unless(wanted.time().isValid(), NfsStatus.INVAL);
            visit.tx.touch(file);
            setter.accept(
                    wanted.how() == SetTime.How.SERVER_TIME
                            ? file.ctime()
                            : wanted.time().toEpochNanos());
        }
    }
}
