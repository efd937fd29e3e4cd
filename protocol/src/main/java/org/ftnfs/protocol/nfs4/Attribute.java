package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Xdr;

/** The attributes that ftnfs knows, in the order of their numbers, which is their order on the wire. */
@API(status = API.Status.INTERNAL)
public enum Attribute {
    SUPPORTED_ATTRS(0, Shape.WORDS),
    TYPE(1, Shape.INT),
    FH_EXPIRE_TYPE(2, Shape.INT),
    CHANGE(3, Shape.LONG),
    SIZE(4, Shape.LONG),
    LINK_SUPPORT(5, Shape.INT),
    SYMLINK_SUPPORT(6, Shape.INT),
    NAMED_ATTR(7, Shape.INT),
    FSID(8, Shape.TWO_LONGS),
    UNIQUE_HANDLES(9, Shape.INT),
    LEASE_TIME(10, Shape.INT),
    RDATTR_ERROR(11, Shape.INT),
    ACL(12, Shape.ACES),
    ACLSUPPORT(13, Shape.INT),
    CANSETTIME(15, Shape.INT),
    CASE_INSENSITIVE(16, Shape.INT),
    CASE_PRESERVING(17, Shape.INT),
    CHOWN_RESTRICTED(18, Shape.INT),
    FILEHANDLE(19, Shape.OPAQUE),
    FILEID(20, Shape.LONG),
    FILES_AVAIL(21, Shape.LONG),
    FILES_FREE(22, Shape.LONG),
    FILES_TOTAL(23, Shape.LONG),
    FS_LOCATIONS(24, Shape.LOCATIONS),
    HOMOGENEOUS(26, Shape.INT),
    MAXFILESIZE(27, Shape.LONG),
    MAXLINK(28, Shape.INT),
    MAXNAME(29, Shape.INT),
    MAXREAD(30, Shape.LONG),
    MAXWRITE(31, Shape.LONG),
    MODE(33, Shape.INT),
    NO_TRUNC(34, Shape.INT),
    NUMLINKS(35, Shape.INT),
    OWNER(36, Shape.OPAQUE),
    OWNER_GROUP(37, Shape.OPAQUE),
    RAWDEV(41, Shape.LONG),
    SPACE_AVAIL(42, Shape.LONG),
    SPACE_FREE(43, Shape.LONG),
    SPACE_TOTAL(44, Shape.LONG),
    SPACE_USED(45, Shape.LONG),
    TIME_ACCESS(47, Shape.TIME),
    TIME_ACCESS_SET(48, Shape.TIME_TO_SET),
    TIME_DELTA(51, Shape.TIME),
    TIME_METADATA(52, Shape.TIME),
    TIME_MODIFY(53, Shape.TIME),
    TIME_MODIFY_SET(54, Shape.TIME_TO_SET),
    MOUNTED_ON_FILEID(55, Shape.LONG),
    FS_LAYOUT_TYPE(62, Shape.WORDS),
    SUPPATTR_EXCLCREAT(75, Shape.WORDS),
    CLONE_BLKSIZE(77, Shape.INT),
    CHANGE_ATTR_TYPE(79, Shape.INT),
    MODE_UMASK(81, Shape.LONG),
    XATTR_SUPPORT(82, Shape.INT);

    public static final List<Attribute> ALL = List.of(values());

    private enum Shape {
        INT,
        LONG,
        TWO_LONGS,
        TIME,
        TIME_TO_SET,
        OPAQUE,
        WORDS,
        ACES,
        LOCATIONS
    }

    private final int number;
    private final Shape shape;

    Attribute(int number, Shape shape) {
        this.number = number;
        this.shape = shape;
    }

    public int number() {
        return number;
    }

    /** Reads the attribute's value as a view of its encoding. */
    ByteBuf read(ByteBuf in) {
        int start = in.readerIndex();
        switch (shape) {
            case INT -> Xdr.readInt(in);
            case LONG -> Xdr.readLong(in);
            case TWO_LONGS -> {
                Xdr.readLong(in);
                Xdr.readLong(in);
            }
            case TIME -> Time4.decode(in);
            case TIME_TO_SET -> Xdr.readOptional(in, Time4::decode);
            case OPAQUE -> Xdr.skipOpaque(in, Xdr.UNBOUNDED);
            case WORDS -> Bitmap.decode(in);
            case ACES -> Ace.decodeAll(in);
            case LOCATIONS -> Locations.decode(in);
        }
        return in.slice(start, in.readerIndex() - start);
    }
}
