package org.ftnfs.server.nfs4.file;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.List;
import java.util.stream.Stream;
import org.ftnfs.containerfs.Capacity;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.FileData;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Names;
import org.ftnfs.containerfs.Quotas;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.diskdriver.Page;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.Locations;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfs4.Time4;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.server.access.Admission;
import org.ftnfs.server.access.Namespace;
import org.ftnfs.server.exports.Referral;
import org.ftnfs.server.names.OwnerNames;
import org.jspecify.annotations.Nullable;

/**
 * Encodes the attributes of files for one operation. Each export is a file system of its own, and so are the pseudo
 * directories together.
 */
final class AttributeWriter {
    static final Bitmap WRITE_ONLY =
            Bitmap.of(Attribute.TIME_ACCESS_SET, Attribute.TIME_MODIFY_SET, Attribute.MODE_UMASK);

    private static final Bitmap IN_4_2 = Bitmap.of(Attribute.values());
    private static final Bitmap IN_4_1 = IN_4_2.without(Bitmap.of(
            Attribute.CLONE_BLKSIZE, Attribute.CHANGE_ATTR_TYPE, Attribute.MODE_UMASK, Attribute.XATTR_SUPPORT));
    private static final Bitmap WHEN_ABSENT =
            Bitmap.of(Attribute.FSID, Attribute.RDATTR_ERROR, Attribute.FS_LOCATIONS, Attribute.MOUNTED_ON_FILEID);
    private static final int CHANGE_IS_MONOTONIC = 0;
    private static final int CHANGE_IS_UNORDERED = 4;
    private static final int PSEUDO_MODE = 0555;

    private final Cursor at;
    private final Bitmap supported;
    private final ByteBuf out = Unpooled.buffer(256);

    AttributeWriter(Cursor at) {
        this.at = at;
        supported = AclAttribute.supported(at, supportedIn(at.call.minorVersion));
    }

    static Bitmap supportedIn(int minorVersion) {
        return minorVersion >= 2 ? IN_4_2 : IN_4_1;
    }

    /** Leaves out what is not supported. {@code status} is the value of {@link Attribute#RDATTR_ERROR}. */
    Fattr write(Namespace.Place place, Bitmap wanted, Status4 status) throws CacheMiss, FsException {
        Bitmap mask = wanted.and(Cursor.isAbsent(place) ? WHEN_ABSENT : supported);
        out.clear();
        for (Attribute attribute : Attribute.ALL) {
            if (mask.has(attribute)) {
                write(attribute, place, status);
            }
        }
        return new Fattr(mask, Bytes.wrap(ByteBufUtil.getBytes(out)));
    }

    private void write(Attribute attribute, Namespace.Place place, Status4 status) throws CacheMiss, FsException {
        Admission admitted = place.file();
        Descriptor file = admitted == null ? null : admitted.file();
        switch (attribute) {
            case TYPE -> out.writeInt(file == null ? NameOp.Create.DIRECTORY : typeOf(file.kind()));
            case CHANGE -> out.writeLong(admitted == null ? changeOfPseudo(place) : Changes.of(admitted));
            case SIZE -> out.writeLong(file == null ? Page.BYTES : file.size());
            case FSID -> out.writeLong(at.namespace.fsid()).writeLong(admitted == null ? 0 : admitted.exportRoot());
            case RDATTR_ERROR -> status.encode(out);
            case ACL -> AclAttribute.write(at, admitted, PSEUDO_MODE, out);
            case FILEHANDLE -> at.namespace.handleOf(place).encode(out);
            case FILEID, MOUNTED_ON_FILEID -> out.writeLong(place.number());
            case MODE -> out.writeInt(file == null ? PSEUDO_MODE : file.mode());
            case NUMLINKS -> out.writeInt(file == null ? 2 : file.links());
            case OWNER -> writeId(OwnerNames.Kind.USER, file == null ? 0 : file.uid());
            case OWNER_GROUP -> writeId(OwnerNames.Kind.GROUP, file == null ? 0 : file.gid());
            case RAWDEV -> out.writeLong(file == null ? 0 : file.device());
            case SPACE_USED -> out.writeLong(file == null ? 0 : file.usedBytes());
            case TIME_ACCESS ->
                Time4.ofEpochNanos(file == null ? 0 : file.atime()).encode(out);
            case TIME_METADATA ->
                Time4.ofEpochNanos(file == null ? 0 : file.ctime()).encode(out);
            case TIME_MODIFY ->
                Time4.ofEpochNanos(file == null ? 0 : file.mtime()).encode(out);
            case CHANGE_ATTR_TYPE -> out.writeInt(file == null ? CHANGE_IS_UNORDERED : CHANGE_IS_MONOTONIC);
            case FS_LOCATIONS -> locationsOf(admitted).encode(out);
            case FILES_AVAIL, FILES_FREE, FILES_TOTAL, SPACE_AVAIL, SPACE_FREE, SPACE_TOTAL ->
                out.writeLong(capacity(attribute, admitted));
            default -> writeConstant(attribute);
        }
    }

    private void writeConstant(Attribute attribute) {
        switch (attribute) {
            case SUPPORTED_ATTRS -> supported.encode(out);
            case SUPPATTR_EXCLCREAT ->
                NewAttributes4.EXCLUSIVE_CREATE.and(supported).encode(out);
            case FH_EXPIRE_TYPE, NAMED_ATTR, UNIQUE_HANDLES, CASE_INSENSITIVE, FS_LAYOUT_TYPE -> out.writeInt(0);
            case LINK_SUPPORT, SYMLINK_SUPPORT, CANSETTIME, CASE_PRESERVING, CHOWN_RESTRICTED, HOMOGENEOUS, NO_TRUNC ->
                out.writeInt(1);
            case ACLSUPPORT -> out.writeInt(AclAttribute.support(at));
            case LEASE_TIME -> out.writeInt(at.call.volume.leaseSeconds);
            case MAXFILESIZE -> out.writeLong(FileData.MAX_SIZE);
            case MAXLINK -> out.writeInt(Directories.MAX_LINKS);
            case MAXNAME -> out.writeInt(Names.MAX_BYTES);
            case MAXREAD, MAXWRITE -> out.writeLong(at.call.volume.store.transferBytes());
            case TIME_DELTA -> new Time4(0, 1).encode(out);
            case CLONE_BLKSIZE -> out.writeInt(Page.BYTES);
            case XATTR_SUPPORT -> Xdr.writeBoolean(out, Feature.XATTRS.isEnabled(at.tx));
            default -> throw new IllegalArgumentException(attribute + " cannot be read");
        }
    }

    /** The volume shares its disks with their hosts, so its size is what it uses and what it could still take. */
    private long capacity(Attribute attribute, @Nullable Admission file) throws CacheMiss, FsException {
        long free = Math.max(0, at.call.volume.leadership.get().space().spareBytes());
        long freeFiles = free / Directories.ENTRY_DISK_BYTES;
        long total = Superblock.usedBytes(at.call.volume.store) + free;
        Capacity volume =
                new Capacity(total, free, free, Superblock.fileCount(at.tx) + freeFiles, freeFiles, freeFiles);
        Capacity shown = file != null && file.isLive() ? Quotas.capacity(file.tx(), file.file(), volume) : volume;
        return switch (attribute) {
            case SPACE_TOTAL -> shown.totalBytes();
            case SPACE_FREE -> shown.freeBytes();
            case SPACE_AVAIL -> shown.availableBytes();
            case FILES_TOTAL -> shown.totalFiles();
            case FILES_FREE -> shown.freeFiles();
            default -> shown.availableFiles();
        };
    }

    /** A pseudo directory changes when the exports do, which leaves no trace in the volume. */
    private long changeOfPseudo(Namespace.Place directory) throws CacheMiss, FsException {
        long hash = 1;
        for (Namespace.Child child : at.namespace.list(directory)) {
            hash = (hash * 31 + child.name().hashCode()) * 31 + child.number();
        }
        return hash;
    }

    private Locations locationsOf(@Nullable Admission file) throws CacheMiss, FsException {
        if (file == null) {
            return new Locations(List.of(), List.of());
        }
        return new Locations(
                at.namespace.pathOf(file.exportRoot()),
                file.grant().referrals().stream().map(AttributeWriter::placeOf).toList());
    }

    private static Locations.Place placeOf(Referral referral) {
        return new Locations.Place(
                referral.servers().stream().map(Bytes::of).toList(),
                Stream.of(referral.path().split("/", -1))
                        .filter(name -> !name.isEmpty())
                        .map(Bytes::of)
                        .toList());
    }

    private void writeId(OwnerNames.Kind kind, int id) throws CacheMiss {
        Xdr.writeBytes(out, at.owners().encode(kind, id));
    }

    private static int typeOf(Descriptor.Kind kind) {
        return switch (kind) {
            case REGULAR -> NameOp.Create.REGULAR;
            case DIRECTORY -> NameOp.Create.DIRECTORY;
            case SYMLINK -> NameOp.Create.SYMLINK;
            case BLOCK -> NameOp.Create.BLOCK;
            case CHARACTER -> NameOp.Create.CHARACTER;
            case SOCKET -> NameOp.Create.SOCKET;
            case FIFO -> NameOp.Create.FIFO;
        };
    }
}
