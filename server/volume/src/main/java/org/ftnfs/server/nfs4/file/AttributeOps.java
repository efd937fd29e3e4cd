package org.ftnfs.server.nfs4.file;

import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.NewAttributes;
import org.ftnfs.containerfs.User;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.AttributeOp.Access;
import org.ftnfs.protocol.nfs4.AttributeResult;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.server.access.Admission;
import org.ftnfs.server.access.Namespace;

/** Serves ACCESS, GETATTR, SETATTR, VERIFY and NVERIFY. */
final class AttributeOps {
    private static final int WRITING = Access.MODIFY | Access.EXTEND;
    private static final int OF_DIRECTORIES = Access.READ | WRITING | Access.LOOKUP | Access.DELETE;
    private static final int OF_FILES = Access.READ | WRITING | Access.EXECUTE;
    private static final int OF_XATTRS = Access.XATTR_READ | Access.XATTR_WRITE | Access.XATTR_LIST;
    private static final FileSystem.Rights IN_PSEUDO_DIRECTORY = new FileSystem.Rights(true, false, true);

    private AttributeOps() {}

    static Result run(Cursor at, AttributeOp op) throws CacheMiss, FsException, Nfs4Exception {
        return switch (op.code()) {
            case GETATTR -> new AttributeResult.GetAttr(get(at, ((AttributeOp.GetAttr) op).wanted()));
            case ACCESS -> access(at, ((Access) op).wanted());
            case SETATTR -> set(at, (AttributeOp.SetAttr) op);
            case VERIFY ->
                Result.of(matches(at, ((AttributeOp.Verify) op).attributes()) ? Status4.OK : Status4.NOT_SAME);
            default -> Result.of(matches(at, ((AttributeOp.NVerify) op).attributes()) ? Status4.SAME : Status4.OK);
        };
    }

    /** Of a file system that is elsewhere, a client may only ask where that is (RFC 8881, section 11.4.1). */
    private static Fattr get(Cursor at, Bitmap wanted) throws CacheMiss, FsException, Nfs4Exception {
        Namespace.Place place =
                wanted.has(Attribute.FS_LOCATIONS) ? Cursor.position(at.current).place() : at.place();
        Nfs4Exception.require(!wanted.intersects(AttributeWriter.WRITE_ONLY), Status4.INVAL);
        return new AttributeWriter(at).write(place, wanted, Status4.OK);
    }

    private static Result access(Cursor at, int wanted) throws CacheMiss, FsException, Nfs4Exception {
        Admission file = at.place().file();
        int xattrBits = at.call.minorVersion >= 2 ? OF_XATTRS : 0;
        Nfs4Exception.require((wanted & ~(OF_DIRECTORIES | OF_FILES | xattrBits)) == 0, Status4.INVAL);
        FileSystem.Rights rights = file == null ? IN_PSEUDO_DIRECTORY : file.rights();
        int supported = wanted & ((file == null || file.file().isDirectory() ? OF_DIRECTORIES : OF_FILES) | xattrBits);
        int granted = (rights.read() ? Access.READ | Access.XATTR_READ | Access.XATTR_LIST : 0)
                | (rights.write() ? WRITING | Access.DELETE | Access.XATTR_WRITE : 0)
                | (rights.execute() ? Access.LOOKUP | Access.EXECUTE : 0);
        return new AttributeResult.Access(supported, supported & granted);
    }

    /** The stateid matters only for a new size. The umask is only for new files (RFC 8275). */
    private static Result set(Cursor at, AttributeOp.SetAttr op) throws CacheMiss, FsException, Nfs4Exception {
        Admission file = at.writable();
        NewAttributes4 attributes = NewAttributes4.decode(op.attributes(), at.call.minorVersion, at.owners());
        Nfs4Exception.require(!attributes.set().has(Attribute.MODE_UMASK), Status4.INVAL);
        User user = attributes.wanted().size() == null ? file.user() : at.userFor(at.current, op.stateid(), true);
        NewAttributes wanted = AclAttribute.forFile(at, file.file(), attributes.wanted(), op.attributes());
        at.repaired(() -> at.fs.setAttributes(at.tx, user, file.file().id(), wanted));
        return new AttributeResult.SetAttr(attributes.set());
    }

    private static boolean matches(Cursor at, Fattr claimed) throws CacheMiss, FsException, Nfs4Exception {
        Bitmap mask = claimed.mask();
        Fattr actual = get(at, mask);
        Nfs4Exception.require(
                mask.without(AclAttribute.supported(at, AttributeWriter.supportedIn(at.call.minorVersion)))
                        .isEmpty(),
                Status4.ATTRNOTSUPP);
        Nfs4Exception.require(!mask.has(Attribute.RDATTR_ERROR), Status4.INVAL);
        Nfs4Exception.require(actual.mask().equals(mask), Status4.MOVED);
        NewAttributes4.modeIn(NewAttributes4.split(claimed));
        return actual.equals(claimed);
    }
}
