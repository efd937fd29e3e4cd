package org.ftnfs.simulation;

import io.netty.buffer.ByteBuf;
import java.util.List;
import java.util.Map;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.Wcc;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.AttributeResult;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Owner;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;

/** Does each call of NFSv3 that the workload makes as one COMPOUND, so that one model judges both versions. */
final class Compounds {
    private static final Bitmap SHOWN = Bitmap.of(
            Attribute.TYPE,
            Attribute.SIZE,
            Attribute.FILEHANDLE,
            Attribute.FILEID,
            Attribute.MODE,
            Attribute.NUMLINKS,
            Attribute.OWNER);
    private static final Op GETATTR = new AttributeOp.GetAttr(SHOWN);
    private static final Op SAVEFH = new HandleOp.SaveFh();
    private static final Fattr A_DIRECTORY =
            Fattr.of(Map.of(Attribute.TYPE, out -> out.writeInt(NameOp.Create.DIRECTORY)));
    private static final NfsTime NO_TIME = new NfsTime(0, 0);
    private static final List<FileType> TYPES = List.of(FileType.values());

    private record Shown(FileHandle handle, Attributes attributes) {
        static Shown in(Fattr shown) {
            Map<Attribute, ByteBuf> values = shown.split();
            return new Shown(
                    new FileHandle(Xdr.readBytes(values.get(Attribute.FILEHANDLE), Xdr.UNBOUNDED)),
                    new Attributes(
                            TYPES.get(values.get(Attribute.TYPE).readInt() - 1),
                            values.get(Attribute.MODE).readInt(),
                            values.get(Attribute.NUMLINKS).readInt(),
                            Integer.parseInt(Xdr.readBytes(values.get(Attribute.OWNER), Xdr.UNBOUNDED)
                                    .toString()),
                            0,
                            values.get(Attribute.SIZE).readLong(),
                            0,
                            0,
                            0,
                            0,
                            values.get(Attribute.FILEID).readLong(),
                            NO_TIME,
                            NO_TIME,
                            NO_TIME));
        }

        static Shown in(CompoundReply reply) {
            return in(reply.last(AttributeResult.GetAttr.class).attributes());
        }
    }

    private Compounds() {}

    static List<Op> opsFor(NfsCall call) {
        if (call instanceof NfsCall.Lookup it) {
            Op step = it.name().equals(Bytes.of("..")) ? new HandleOp.LookupP() : new HandleOp.Lookup(it.name());
            return List.of(put(it.directory()), step, GETATTR);
        } else if (call instanceof NfsCall.ReadDirPlus it) {
            return List.of(put(it.handle()), new NameOp.ReadDir(0, 0, 0, 1 << 16, SHOWN));
        } else if (call instanceof NfsCall.GetAttr it) {
            return List.of(put(it.handle()), GETATTR);
        } else if (call instanceof NfsCall.Read it) {
            return List.of(put(it.handle()), new DataOp.Read(Stateid.ANONYMOUS, it.offset(), it.count()), GETATTR);
        } else if (call instanceof NfsCall.ReadLink it) {
            return List.of(put(it.handle()), new NameOp.ReadLink());
        } else if (call instanceof NfsCall.Write it) {
            return List.of(
                    put(it.handle()), new DataOp.Write(Stateid.ANONYMOUS, it.offset(), it.stability(), it.data()));
        } else if (call instanceof NfsCall.Commit it) {
            return List.of(put(it.handle()), new DataOp.Commit(0, 0));
        } else if (call instanceof NfsCall.SetAttr it) {
            Fattr size = Fattr.of(
                    Map.of(Attribute.SIZE, out -> out.writeLong(it.attributes().size())));
            return List.of(put(it.handle()), new AttributeOp.SetAttr(Stateid.ANONYMOUS, size));
        }
        return opsOnNames(call);
    }

    /** The result has only what the checks look at. */
    static NfsResult resultOf(NfsCall call, CompoundReply reply) {
        if (reply.status() != Status4.OK) {
            return new NfsResult.Failure(call.procedure(), statusOf(reply.status()), null, Wcc.NONE, Wcc.NONE);
        }
        return switch (call.procedure()) {
            case LOOKUP ->
                new NfsResult.Lookup(Shown.in(reply).handle(), Shown.in(reply).attributes(), null);
            case CREATE, MKDIR, SYMLINK ->
                new NfsResult.Created(Shown.in(reply).handle(), Shown.in(reply).attributes(), Wcc.NONE);
            case GETATTR -> new NfsResult.GetAttr(Shown.in(reply).attributes());
            case READLINK ->
                new NfsResult.ReadLink(
                        null, reply.last(NameResult.ReadLink.class).target());
            case COMMIT ->
                new NfsResult.Commit(
                        Wcc.NONE, reply.last(DataResult.Commit.class).verifier());
            case READ -> {
                DataResult.Read read = reply.last(DataResult.Read.class);
                yield new NfsResult.Read(
                        Shown.in(reply).attributes(), read.data().readableBytes(), read.atEnd(), read.data());
            }
            case WRITE -> {
                DataResult.Write write = reply.last(DataResult.Write.class);
                yield new NfsResult.Write(Wcc.NONE, write.count(), write.committed(), write.verifier());
            }
            case READDIRPLUS -> {
                NameResult.ReadDir listing = reply.last(NameResult.ReadDir.class);
                yield new NfsResult.ReadDirPlus(
                        null,
                        0,
                        listing.entries().stream().map(Compounds::entryOf).toList(),
                        listing.atEnd());
            }
            default -> new NfsResult.Removed(Wcc.NONE);
        };
    }

    static Op put(FileHandle handle) {
        return new HandleOp.PutFh(handle);
    }

    static StateOp.Open create(Bytes name, Fattr attributes) {
        var creation = new StateOp.Creation(StateOp.CreateHow.GUARDED, 0, attributes);
        return new StateOp.Open(
                StateOp.Open.BOTH, 0, new Owner(0, Bytes.of("owner")), creation, StateOp.Claim.named(name));
    }

    /** One REMOVE serves for files and directories, so the COMPOUND checks the type first. */
    private static List<Op> opsOnNames(NfsCall call) {
        if (call instanceof NfsCall.Create it) {
            return List.of(
                    put(it.directory()),
                    create(it.name(), ownerIn(it.attributes())),
                    GETATTR,
                    new StateOp.Close(Stateid.CURRENT));
        } else if (call instanceof NfsCall.MkDir it) {
            Op make = new NameOp.Create(NameOp.Create.DIRECTORY, Bytes.EMPTY, 0, it.name(), ownerIn(it.attributes()));
            return List.of(put(it.directory()), make, GETATTR);
        } else if (call instanceof NfsCall.Symlink it) {
            Op make = new NameOp.Create(NameOp.Create.SYMLINK, it.target(), 0, it.name(), ownerIn(it.attributes()));
            return List.of(put(it.directory()), make, GETATTR);
        } else if (call instanceof NfsCall.Link it) {
            return List.of(put(it.handle()), SAVEFH, put(it.directory()), new NameOp.Link(it.name()));
        } else if (call instanceof NfsCall.Rename it) {
            return List.of(
                    put(it.fromDirectory()),
                    SAVEFH,
                    put(it.toDirectory()),
                    new NameOp.Rename(it.fromName(), it.toName()));
        } else if (call instanceof NfsCall.Remove it) {
            return remove(it.directory(), it.name(), new AttributeOp.NVerify(A_DIRECTORY));
        }
        NfsCall.RmDir it = (NfsCall.RmDir) call;
        return remove(it.directory(), it.name(), new AttributeOp.Verify(A_DIRECTORY));
    }

    private static List<Op> remove(FileHandle directory, Bytes name, Op check) {
        return List.of(put(directory), new HandleOp.Lookup(name), check, put(directory), new NameOp.Remove(name));
    }

    private static Fattr ownerIn(SetAttributes attributes) {
        return Fattr.of(Map.of(
                Attribute.OWNER, out -> Xdr.writeBytes(out, Bytes.of("" + attributes.uid())),
                Attribute.OWNER_GROUP, out -> Xdr.writeBytes(out, Bytes.of("" + attributes.gid()))));
    }

    private static NfsStatus statusOf(Status4 status) {
        return switch (status) {
            case SAME -> NfsStatus.ISDIR;
            case NOT_SAME -> NfsStatus.NOTDIR;
            default -> NfsStatus.valueOf(status.name());
        };
    }

    private static DirectoryEntry entryOf(NameResult.Entry entry) {
        Shown shown = Shown.in(entry.attributes());
        return new DirectoryEntry(
                shown.attributes().fileId(), entry.name(), entry.cookie(), shown.attributes(), shown.handle());
    }
}
