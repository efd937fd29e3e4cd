package org.ftnfs.containerfs;

import static org.ftnfs.containerfs.FsException.require;

import org.ftnfs.containerfs.Descriptor.Kind;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.jspecify.annotations.Nullable;

/** Who may make a file, and which owner, mode, ACLs and times it starts with. */
final class CreationRules {
    private CreationRules() {}

    /** Gives the file that already has the name. That needs only the right to search, so it wins over a denial. */
    static @Nullable Descriptor existing(Transaction tx, User user, Descriptor directory, byte[] name)
            throws CacheMiss, FsException {
        Directories.Entry entry = find(tx, user, directory, name);
        return entry == null ? null : tx.descriptor(entry.fileId());
    }

    static Descriptor create(
            Transaction tx, User user, Descriptor directory, byte[] name, NewFile what, NewAttributes wanted)
            throws CacheMiss, DamagedPage, FsException {
        if (what.linkTarget() != null) {
            Names.requireLinkTarget(what.linkTarget());
        }
        require(find(tx, user, directory, name) == null, Reason.NAME_EXISTS);
        return createAbsent(tx, user, directory, name, what, wanted);
    }

    /** Makes a file under a name for which {@link #existing} has found none. */
    static Descriptor createAbsent(
            Transaction tx, User user, Descriptor directory, byte[] name, NewFile what, NewAttributes wanted)
            throws CacheMiss, DamagedPage, FsException {
        user.requireMode(tx, directory, NamespaceRules.EDIT);
        Descriptor file = createBare(tx, directory, name, what);
        int inherited = directory.mode() & User.SET_GID;
        file.setOwner(user.uid(), inherited != 0 ? directory.gid() : user.gid());
        if (user.isRoot()) {
            file.setOwner(AttributeRules.idOr(wanted.uid(), file.uid()), AttributeRules.idOr(wanted.gid(), file.gid()));
        }
        Acl defaults = file.kind() == Kind.SYMLINK ? Acl.NONE : Acls.defaults(tx, directory);
        // A default ACL takes the place of the umask.
        int withheld = defaults.isEmpty() ? wanted.umask() : 0777 & ~defaults.mode();
        int mode = wanted.mode() == null ? 0 : wanted.mode() & ~withheld;
        if (file.isDirectory()) {
            // As in mkdir(2), a directory's set-id bits come from its parent alone.
            file.setMode((mode & ~User.SET_UID & ~User.SET_GID) | inherited);
        } else {
            AttributeRules.setMode(user, file, file.kind() == Kind.SYMLINK ? 0777 : mode);
        }
        if (!defaults.isEmpty()) {
            Acls.set(tx, file, defaults.withMode(mode), file.isDirectory() ? defaults : Acl.NONE);
        }
        if (file.kind() != Kind.SYMLINK) {
            AttributeRules.setAcls(tx, user, file, wanted.acl(), wanted.defaultAcl());
        }
        AttributeRules.setTimes(tx, file, wanted);
        require(user.isRoot() || (file.kind() != Kind.BLOCK && file.kind() != Kind.CHARACTER), Reason.NOT_PERMITTED);
        if (file.isRegular() && wanted.size() != null && wanted.size() != 0) {
            FileData.resize(tx, file, wanted.size());
            // The new size has moved the mtime.
            AttributeRules.setTimes(tx, file, wanted);
        }
        return file;
    }

    /** Makes a file that root owns, with mode 0, and asks no permission. */
    static Descriptor createBare(Transaction tx, Descriptor directory, byte[] name, NewFile what)
            throws CacheMiss, FsException {
        Descriptor file = Directories.create(tx, directory, name, what.kind());
        if (what.linkTarget() != null) {
            Directories.setLinkTarget(tx, file, what.linkTarget());
        } else if (!file.isDirectory()) {
            file.setDevice(what.device());
        }
        return file;
    }

    private static Directories.@Nullable Entry find(Transaction tx, User user, Descriptor directory, byte[] name)
            throws CacheMiss, FsException {
        user.requireDirectory(tx, directory, User.EXECUTE);
        return Directories.find(tx, directory, Names.requireEntryName(name, Reason.NAME_EXISTS));
    }
}
