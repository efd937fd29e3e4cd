package org.ftnfs.server.nfs4.file;

import io.netty.buffer.ByteBuf;
import java.util.Map;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.NewAttributes;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfs4.Time4;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;
import org.ftnfs.server.names.OwnerNames;
import org.jspecify.annotations.Nullable;

/** The attributes that a client wants set, and the bitmap that tells it which were. */
@API(status = API.Status.INTERNAL)
public record NewAttributes4(NewAttributes wanted, Bitmap set) {
    /** An exclusive create keeps its verifier apart from the times, so it can set every attribute that is writable. */
    public static final Bitmap EXCLUSIVE_CREATE = Bitmap.of(
            Attribute.SIZE,
            Attribute.ACL,
            Attribute.MODE,
            Attribute.OWNER,
            Attribute.OWNER_GROUP,
            Attribute.TIME_ACCESS_SET,
            Attribute.TIME_MODIFY_SET,
            Attribute.MODE_UMASK);

    private static final int MODE_BITS = 07777;
    private static final int UMASK_BITS = 0777;

    /** Leaves the ACL to {@link AclAttribute}, since its meaning depends on the file. */
    public static NewAttributes4 decode(Fattr attributes, int minorVersion, Owners owners)
            throws CacheMiss, Nfs4Exception {
        Bitmap mask = attributes.mask();
        Nfs4Exception.require(
                mask.without(AttributeWriter.supportedIn(minorVersion)).isEmpty(), Status4.ATTRNOTSUPP);
        Nfs4Exception.require(mask.without(EXCLUSIVE_CREATE).isEmpty(), Status4.INVAL);
        Map<Attribute, ByteBuf> values = split(attributes);
        ByteBuf size = values.get(Attribute.SIZE);
        return new NewAttributes4(
                new NewAttributes(
                                modeIn(values),
                                idIn(values.get(Attribute.OWNER), OwnerNames.Kind.USER, owners),
                                idIn(values.get(Attribute.OWNER_GROUP), OwnerNames.Kind.GROUP, owners),
                                size == null ? null : size.readLong(),
                                timeIn(values.get(Attribute.TIME_ACCESS_SET)),
                                timeIn(values.get(Attribute.TIME_MODIFY_SET)))
                        .withUmask(umaskIn(values.get(Attribute.MODE_UMASK))),
                mask);
    }

    static Map<Attribute, ByteBuf> split(Fattr attributes) throws Nfs4Exception {
        try {
            return attributes.split();
        } catch (XdrException malformed) {
            throw new Nfs4Exception(Status4.BADXDR);
        }
    }

    static @Nullable Integer modeIn(Map<Attribute, ByteBuf> values) throws Nfs4Exception {
        ByteBuf plain = values.get(Attribute.MODE);
        ByteBuf masked = values.get(Attribute.MODE_UMASK);
        ByteBuf given = plain == null ? masked : plain;
        if (given == null) {
            return null;
        }
        Nfs4Exception.require(plain == null || masked == null, Status4.INVAL);
        int mode = given.readInt();
        int umask = masked == null ? 0 : masked.readInt();
        Nfs4Exception.require((mode & ~MODE_BITS) == 0 && (umask & ~UMASK_BITS) == 0, Status4.INVAL);
        return mode;
    }

    private static @Nullable Integer idIn(@Nullable ByteBuf value, OwnerNames.Kind kind, Owners owners)
            throws CacheMiss, Nfs4Exception {
        return value == null ? null : owners.decode(kind, Xdr.readBytes(value, Xdr.UNBOUNDED));
    }

    private static int umaskIn(@Nullable ByteBuf modeAndUmask) {
        return modeAndUmask == null ? 0 : modeAndUmask.getInt(Integer.BYTES);
    }

    private static NewAttributes.@Nullable Time timeIn(@Nullable ByteBuf value) {
        if (value == null) {
            return null;
        }
        Time4 time = Xdr.readOptional(value, Time4::decode);
        if (time == null) {
            return NewAttributes.Time.NOW;
        }
        return time.isValid() ? NewAttributes.Time.at(time.toEpochNanos()) : NewAttributes.Time.MALFORMED;
    }
}
