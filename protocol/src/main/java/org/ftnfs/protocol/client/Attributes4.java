package org.ftnfs.protocol.client;

import io.netty.buffer.ByteBuf;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.SetTime;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.ChannelLimits;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.nfs4.Time4;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;
import org.jspecify.annotations.Nullable;

/** Converts attributes between the forms of NFSv3 and NFSv4. */
@API(status = API.Status.INTERNAL)
public final class Attributes4 {
    /** Linux asks for these with most calls, and they make up an {@link Attributes}. */
    public static final Bitmap BASIC = Bitmap.of(
            Attribute.TYPE,
            Attribute.CHANGE,
            Attribute.SIZE,
            Attribute.FSID,
            Attribute.FILEID,
            Attribute.MODE,
            Attribute.NUMLINKS,
            Attribute.OWNER,
            Attribute.OWNER_GROUP,
            Attribute.RAWDEV,
            Attribute.SPACE_USED,
            Attribute.TIME_ACCESS,
            Attribute.TIME_METADATA,
            Attribute.TIME_MODIFY,
            Attribute.MOUNTED_ON_FILEID);

    /** Linux asks for these after a WRITE and before a CLOSE. */
    static final Bitmap AFTER_WRITING = Bitmap.of(
            Attribute.CHANGE, Attribute.SIZE, Attribute.SPACE_USED, Attribute.TIME_METADATA, Attribute.TIME_MODIFY);

    static final Bitmap OF_FSSTAT = Bitmap.of(
            Attribute.SPACE_TOTAL,
            Attribute.SPACE_FREE,
            Attribute.SPACE_AVAIL,
            Attribute.FILES_TOTAL,
            Attribute.FILES_FREE,
            Attribute.FILES_AVAIL);
    static final Bitmap OF_FSINFO = Bitmap.of(
            Attribute.MAXREAD,
            Attribute.MAXWRITE,
            Attribute.MAXFILESIZE,
            Attribute.TIME_DELTA,
            Attribute.LINK_SUPPORT,
            Attribute.SYMLINK_SUPPORT,
            Attribute.HOMOGENEOUS,
            Attribute.CANSETTIME);
    static final Bitmap OF_PATHCONF = Bitmap.of(
            Attribute.MAXLINK,
            Attribute.MAXNAME,
            Attribute.NO_TRUNC,
            Attribute.CHOWN_RESTRICTED,
            Attribute.CASE_INSENSITIVE,
            Attribute.CASE_PRESERVING);

    /** A READ or WRITE leaves this much of a message for the RPC header and the other operations. */
    private static final int OVERHEAD_BYTES = 1024;

    private static final int BLOCK_BYTES = 4096;
    private static final int MAX_TRANSFER_BYTES = 1 << 20;
    private static final Pattern NUMBER = Pattern.compile("[0-9]{1,10}");
    private static final List<FileType> TYPES = List.of(FileType.values());

    private final Map<Attribute, ByteBuf> values;

    /** This and the other methods throw {@link XdrException} if a value that they need is missing or malformed. */
    public Attributes4(Fattr attributes) {
        values = attributes.split();
    }

    public static Fattr of(SetAttributes wanted) {
        Map<Attribute, Encodable> set = new EnumMap<>(Attribute.class);
        Integer mode = wanted.mode();
        if (mode != null) {
            set.put(Attribute.MODE, out -> out.writeInt(mode));
        }
        Long size = wanted.size();
        if (size != null) {
            set.put(Attribute.SIZE, out -> out.writeLong(size));
        }
        putId(set, Attribute.OWNER, wanted.uid());
        putId(set, Attribute.OWNER_GROUP, wanted.gid());
        putTime(set, Attribute.TIME_ACCESS_SET, wanted.atime());
        putTime(set, Attribute.TIME_MODIFY_SET, wanted.mtime());
        return Fattr.of(set);
    }

    private static void putId(Map<Attribute, Encodable> set, Attribute attribute, @Nullable Integer id) {
        if (id != null) {
            set.put(attribute, out -> Xdr.writeBytes(out, Bytes.of(Integer.toUnsignedString(id))));
        }
    }

    private static void putTime(Map<Attribute, Encodable> set, Attribute attribute, SetTime time) {
        if (time.how() != SetTime.How.DONT_CHANGE) {
            Time4 given = time.how() == SetTime.How.CLIENT_TIME ? of(time.time()) : null;
            set.put(attribute, out -> Xdr.writeOptional(out, given));
        }
    }

    static Time4 of(NfsTime time) {
        return new Time4(time.seconds(), time.nanos());
    }

    /** Needs the {@link #BASIC} attributes. */
    public Attributes toAttributes() {
        ByteBuf fsid = value(Attribute.FSID);
        long device = numberOrZero(Attribute.RAWDEV);
        return new Attributes(
                Xdr.readEnum(value(Attribute.TYPE), TYPES, 1),
                (int) number(Attribute.MODE),
                (int) number(Attribute.NUMLINKS),
                id(Attribute.OWNER),
                id(Attribute.OWNER_GROUP),
                number(Attribute.SIZE),
                numberOrZero(Attribute.SPACE_USED),
                (int) (device >>> Integer.SIZE),
                (int) device,
                fsid.readLong() ^ Long.rotateLeft(fsid.readLong(), Integer.SIZE),
                number(Attribute.FILEID),
                time(Attribute.TIME_ACCESS),
                time(Attribute.TIME_MODIFY),
                time(Attribute.TIME_METADATA));
    }

    DirectoryEntry toEntry(NameResult.Entry entry, boolean plus) {
        FileHandle handle = values.containsKey(Attribute.FILEHANDLE)
                ? new FileHandle(Xdr.readBytes(value(Attribute.FILEHANDLE), Nfs4.MAX_HANDLE_BYTES))
                : null;
        return new DirectoryEntry(
                number(Attribute.FILEID), entry.name(), entry.cookie(), plus ? toAttributes() : null, handle);
    }

    NfsResult.FsStat toFsStat(@Nullable Attributes attributes) {
        return new NfsResult.FsStat(
                attributes,
                numberOrZero(Attribute.SPACE_TOTAL),
                numberOrZero(Attribute.SPACE_FREE),
                numberOrZero(Attribute.SPACE_AVAIL),
                numberOrZero(Attribute.FILES_TOTAL),
                numberOrZero(Attribute.FILES_FREE),
                numberOrZero(Attribute.FILES_AVAIL),
                0);
    }

    NfsResult.FsInfo toFsInfo(@Nullable Attributes attributes, ChannelLimits session) {
        int read = transferBytes(Attribute.MAXREAD, session.maxReplyBytes());
        int write = transferBytes(Attribute.MAXWRITE, session.maxRequestBytes());
        return new NfsResult.FsInfo(
                attributes,
                read,
                read,
                BLOCK_BYTES,
                write,
                write,
                BLOCK_BYTES,
                read,
                numberOrZero(Attribute.MAXFILESIZE),
                values.containsKey(Attribute.TIME_DELTA) ? time(Attribute.TIME_DELTA) : new NfsTime(1, 0),
                (flag(Attribute.LINK_SUPPORT) ? NfsResult.FsInfo.LINK : 0)
                        | (flag(Attribute.SYMLINK_SUPPORT) ? NfsResult.FsInfo.SYMLINK : 0)
                        | (flag(Attribute.HOMOGENEOUS) ? NfsResult.FsInfo.HOMOGENEOUS : 0)
                        | (flag(Attribute.CANSETTIME) ? NfsResult.FsInfo.CAN_SET_TIME : 0));
    }

    NfsResult.PathConf toPathConf(@Nullable Attributes attributes) {
        return new NfsResult.PathConf(
                attributes,
                (int) numberOrZero(Attribute.MAXLINK),
                (int) numberOrZero(Attribute.MAXNAME),
                flag(Attribute.NO_TRUNC),
                flag(Attribute.CHOWN_RESTRICTED),
                flag(Attribute.CASE_INSENSITIVE),
                flag(Attribute.CASE_PRESERVING));
    }

    private int transferBytes(Attribute limit, int messageBytes) {
        long room = Math.min(MAX_TRANSFER_BYTES, Integer.toUnsignedLong(messageBytes) - OVERHEAD_BYTES);
        long offered = numberOrZero(limit);
        return (int) (offered > 0 && offered <= room ? offered : Math.max(1, room / BLOCK_BYTES) * BLOCK_BYTES);
    }

    /** There is no map of names, so every name but root's stands for nobody. */
    private int id(Attribute attribute) {
        String name = Xdr.readBytes(value(attribute), Nfs4.MAX_OPAQUE_BYTES).toString();
        if (NUMBER.matcher(name).matches()) {
            return (int) Long.parseLong(name);
        }
        return name.equals("root") || name.startsWith("root@") ? 0 : Credentials.NOBODY;
    }

    private NfsTime time(Attribute attribute) {
        Time4 time = Time4.decode(value(attribute));
        return new NfsTime(time.seconds() & 0xffff_ffffL, time.nanos());
    }

    private boolean flag(Attribute attribute) {
        return numberOrZero(attribute) != 0;
    }

    private long numberOrZero(Attribute attribute) {
        return values.containsKey(attribute) ? number(attribute) : 0;
    }

    private long number(Attribute attribute) {
        ByteBuf value = value(attribute);
        return value.readableBytes() == Integer.BYTES ? value.getUnsignedInt(0) : value.getLong(0);
    }

    private ByteBuf value(Attribute attribute) {
        ByteBuf value = values.get(attribute);
        if (value == null) {
            throw new XdrException("the attribute " + attribute + " is missing");
        }
        return value.slice();
    }
}
