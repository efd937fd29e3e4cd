package org.ftnfs.protocol.client;

import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Owner;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.xdr.Bytes;

/**
 * One call of NFSv3 as the operations of a COMPOUND. They are those that Linux sends, and on request also GETATTRs for
 * all the attributes that a reply of NFSv3 has. {@link TranslatedReply} reads the results.
 */
final class Translation {
    /** What a GETATTR is for. The first and the second object are those of the call's two wcc data. */
    enum Role {
        OBJECT,
        FIRST_BEFORE,
        FIRST_AFTER,
        SECOND_BEFORE,
        SECOND_AFTER,
        FILE_SYSTEM
    }

    private static final Bytes DOT = Bytes.of(".");
    private static final Bytes DOT_DOT = Bytes.of("..");
    private static final Op GET_BASIC = new AttributeOp.GetAttr(Attributes4.BASIC);
    private static final Op IS_DIRECTORY =
            new AttributeOp.Verify(Fattr.of(Map.of(Attribute.TYPE, out -> out.writeInt(FileType.DIRECTORY.code()))));
    private static final Bitmap OF_ENTRIES = Bitmap.of(Attribute.TYPE, Attribute.FILEID);
    private static final Bitmap OF_PLUS_ENTRIES = Attributes4.BASIC.with(Attribute.FILEHANDLE);

    final NfsCall call;
    final List<Op> ops = new ArrayList<>();
    final Map<Role, Integer> indices = new EnumMap<>(Role.class);

    /** The call has succeeded once this many operations have. The others only ask for attributes. */
    int essential;

    private final boolean withWcc;

    /** A CREATE opens its file as the owner, and closes it again. */
    Translation(NfsCall call, Stateid stateid, Supplier<Owner> owner, boolean withWcc) {
        this.call = call;
        this.withWcc = withWcc;
        if (call instanceof NfsCall.OnHandle onHandle) {
            ops.add(new HandleOp.PutFh(onHandle.handle()));
            if (call.procedure().isChange() || call instanceof NfsCall.Commit) {
                change(stateid, owner);
            } else {
                query(stateid);
            }
        }
    }

    static StateOp.Open opening(NfsCall.Create create, int access, Owner owner) {
        StateOp.CreateHow how =
                switch (create.mode()) {
                    case UNCHECKED -> StateOp.CreateHow.UNCHECKED;
                    case GUARDED -> StateOp.CreateHow.GUARDED;
                    case EXCLUSIVE -> StateOp.CreateHow.EXCLUSIVE_1;
                };
        Fattr attributes = create.mode() == CreateMode.EXCLUSIVE ? Fattr.EMPTY : Attributes4.of(create.attributes());
        var creation = new StateOp.Creation(how, create.verifier(), attributes);
        return new StateOp.Open(access, 0, owner, creation, StateOp.Claim.named(create.name()));
    }

    private void query(Stateid stateid) {
        if (call instanceof NfsCall.GetAttr) {
            indices.put(Role.OBJECT, ops.size());
            need(GET_BASIC);
            return;
        } else if (call instanceof NfsCall.Lookup lookup) {
            lookup(lookup.name());
            return;
        } else if (call instanceof NfsCall.Access access) {
            need(new AttributeOp.Access(access.access()));
            ask(Role.OBJECT);
            return;
        } else if (call instanceof NfsCall.ReadLink) {
            need(new NameOp.ReadLink());
        } else if (call instanceof NfsCall.Read read) {
            // The server of Linux 6.1 sometimes garbles a result that follows a READ's.
            askForWcc(Role.OBJECT);
            need(new DataOp.Read(stateid, read.offset(), read.count()));
            return;
        } else if (call instanceof NfsCall.ReadDir list) {
            need(new NameOp.ReadDir(list.cookie(), list.cookieVerifier(), list.count(), list.count(), OF_ENTRIES));
        } else if (call instanceof NfsCall.ReadDirPlus list) {
            need(new NameOp.ReadDir(
                    list.cookie(), list.cookieVerifier(), list.dirCount(), list.maxCount(), OF_PLUS_ENTRIES));
        } else {
            indices.put(Role.FILE_SYSTEM, ops.size());
            need(new AttributeOp.GetAttr(
                    switch (call.procedure()) {
                        case FSSTAT -> Attributes4.OF_FSSTAT;
                        case FSINFO -> Attributes4.OF_FSINFO;
                        default -> Attributes4.OF_PATHCONF;
                    }));
        }
        askForWcc(Role.OBJECT);
    }

    /** NFSv4 knows no "." and "..", so other operations stand in for them. */
    private void lookup(Bytes name) {
        askForWcc(Role.FIRST_AFTER);
        if (name.equals(DOT)) {
            need(IS_DIRECTORY, new AttributeOp.Access(AttributeOp.Access.LOOKUP));
        } else {
            need(name.equals(DOT_DOT) ? new HandleOp.LookupP() : new HandleOp.Lookup(name));
        }
        need(new HandleOp.GetFh());
        ask(Role.OBJECT);
    }

    private void change(Stateid stateid, Supplier<Owner> owner) {
        if (call instanceof NfsCall.Link link) {
            need(new HandleOp.SaveFh(), new HandleOp.PutFh(link.directory()));
            askForWcc(Role.FIRST_BEFORE);
            need(new NameOp.Link(link.name()));
            askForWcc(Role.FIRST_AFTER);
            ops.add(new HandleOp.RestoreFh());
            ask(Role.OBJECT);
            return;
        }
        askForWcc(Role.FIRST_BEFORE);
        if (call instanceof NfsCall.SetAttr set) {
            setAttributes(set, stateid);
        } else if (call instanceof NfsCall.Write write) {
            need(new DataOp.Write(stateid, write.offset(), write.stability(), write.data()));
            if (!withWcc) {
                ops.add(new AttributeOp.GetAttr(Attributes4.AFTER_WRITING));
            }
            askForWcc(Role.FIRST_AFTER);
        } else if (call instanceof NfsCall.Commit commit) {
            need(new DataOp.Commit(commit.offset(), commit.count()));
            askForWcc(Role.FIRST_AFTER);
        } else if (call instanceof NfsCall.Rename rename) {
            rename(rename);
        } else if (call instanceof NfsCall.Remove || call instanceof NfsCall.RmDir) {
            remove((NfsCall.Named) call);
        } else {
            make((NfsCall.Named) call, owner);
        }
    }

    private void setAttributes(NfsCall.SetAttr set, Stateid stateid) {
        NfsTime guard = set.guardCtime();
        if (guard != null) {
            need(new AttributeOp.Verify(Fattr.of(Map.of(Attribute.TIME_METADATA, Attributes4.of(guard)))));
        }
        need(new AttributeOp.SetAttr(stateid, Attributes4.of(set.attributes())));
        ask(Role.FIRST_AFTER);
    }

    private void rename(NfsCall.Rename rename) {
        need(new HandleOp.SaveFh(), new HandleOp.PutFh(rename.toDirectory()));
        askForWcc(Role.SECOND_BEFORE);
        need(new NameOp.Rename(rename.fromName(), rename.toName()));
        askForWcc(Role.SECOND_AFTER);
        askForWccOf(rename.fromDirectory());
    }

    /** REMOVE takes anything, so an RMDIR first makes sure that it has a directory. */
    private void remove(NfsCall.Named remove) {
        if (remove instanceof NfsCall.RmDir) {
            need(new HandleOp.Lookup(remove.name()), IS_DIRECTORY, new HandleOp.PutFh(remove.directory()));
        }
        need(new NameOp.Remove(remove.name()));
        askForWcc(Role.FIRST_AFTER);
    }

    private void make(NfsCall.Named make, Supplier<Owner> owner) {
        if (make instanceof NfsCall.Create create) {
            need(
                    opening(create, StateOp.Open.WRITE, owner.get()),
                    new HandleOp.GetFh(),
                    new StateOp.Close(Stateid.CURRENT));
        } else {
            need(creation(make), new HandleOp.GetFh());
        }
        ask(Role.OBJECT);
        askForWccOf(make.directory());
    }

    private static Op creation(NfsCall.Named make) {
        if (make instanceof NfsCall.MkDir mkdir) {
            return new NameOp.Create(
                    NameOp.Create.DIRECTORY, Bytes.EMPTY, 0, make.name(), Attributes4.of(mkdir.attributes()));
        } else if (make instanceof NfsCall.Symlink link) {
            return new NameOp.Create(
                    NameOp.Create.SYMLINK, link.target(), 0, make.name(), Attributes4.of(link.attributes()));
        }
        var node = (NfsCall.MkNod) make;
        // Both versions refuse the type of a regular file, and NFSv3 also those that NFSv4 would make here.
        int type = node.type().isSpecial() ? node.type().code() : NameOp.Create.REGULAR;
        long device = ((long) node.major() << Integer.SIZE) | Integer.toUnsignedLong(node.minor());
        return new NameOp.Create(type, Bytes.EMPTY, device, make.name(), Attributes4.of(node.attributes()));
    }

    private void need(Op... more) {
        Collections.addAll(ops, more);
        essential = ops.size();
    }

    private void ask(Role role) {
        indices.put(role, ops.size());
        ops.add(GET_BASIC);
    }

    private void askForWcc(Role role) {
        if (withWcc) {
            ask(role);
        }
    }

    private void askForWccOf(FileHandle directory) {
        if (withWcc) {
            ops.add(new HandleOp.PutFh(directory));
            ask(Role.FIRST_AFTER);
        }
    }
}
