package org.ftnfs.tee.compare;

import java.util.Map;
import java.util.Set;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.SetTime;
import org.ftnfs.protocol.xdr.Bytes;

/**
 * The steps that copy all of an object but its contents. They must run in the order of the methods, because a new owner
 * clears the set-id bits and a new ACL changes the mode.
 */
record AttributeCopy(Tree source, FileHandle object, Tree target, FileHandle copy) {
    private static final int MODE_BITS = 07777;

    void copyOwner(Attributes original, Attributes current) throws CallFailure {
        if (original.uid() != current.uid() || original.gid() != current.gid()) {
            set(SetAttributes.NONE.withUid(original.uid()).withGid(original.gid()));
        }
    }

    /** What either server lacks is left alone. The copy may have inherited an ACL that the original does not have. */
    void copyAclsAndXattrs(FileType type, Set<Aspect> aspects) throws CallFailure {
        if (aspects.contains(Aspect.ACLS)
                && source.aclSupport().isPresent()
                && target.aclSupport().isPresent()) {
            Acls wanted = source.readAcls(object, type);
            if (!wanted.equals(target.readAcls(copy, type))) {
                target.setAcls(copy, type, wanted);
            }
        }
        if (aspects.contains(Aspect.XATTRS)
                && source.xattrSupport().isPresent()
                && target.xattrSupport().isPresent()) {
            copyXattrs(source.readXattrs(object, type), target.readXattrs(copy, type));
        }
    }

    static SetAttributes modeAndTimes(Attributes original, SetTime atime) {
        SetAttributes times = SetAttributes.NONE.withTimes(atime, SetTime.to(original.mtime()));
        return original.type() == FileType.SYMLINK ? times : times.withMode(original.mode() & MODE_BITS);
    }

    /** Gives the attributes that the copy has afterwards. Not every server can set the times of a symbolic link. */
    Attributes set(FileType type, SetAttributes attributes) throws CallFailure {
        try {
            return set(attributes);
        } catch (CallFailure e) {
            if (type != FileType.SYMLINK || e.status == null) {
                throw e;
            }
            return target.remote.getAttr(copy);
        }
    }

    private Attributes set(SetAttributes attributes) throws CallFailure {
        Attributes after = target.remote
                .call(new NfsCall.SetAttr(copy, attributes, null), NfsResult.SetAttr.class)
                .wcc()
                .after();
        return after != null ? after : target.remote.getAttr(copy);
    }

    /** Removals come first, to make room. */
    private void copyXattrs(Map<Bytes, Bytes> wanted, Map<Bytes, Bytes> present) throws CallFailure {
        for (Bytes name : present.keySet()) {
            if (!wanted.containsKey(name)) {
                target.version4().removeXattr(copy, name);
            }
        }
        for (Map.Entry<Bytes, Bytes> xattr : wanted.entrySet()) {
            if (!xattr.getValue().equals(present.get(xattr.getKey()))) {
                target.version4().setXattr(copy, xattr.getKey(), xattr.getValue());
            }
        }
    }
}
