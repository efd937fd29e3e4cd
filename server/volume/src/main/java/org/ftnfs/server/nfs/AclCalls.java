package org.ftnfs.server.nfs;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.Acl;
import org.ftnfs.containerfs.Acls;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfsacl.AclEntry;
import org.ftnfs.protocol.nfsacl.AclLists;
import org.ftnfs.protocol.nfsacl.AclResult;

/**
 * Translates GETACL and SETACL. The protocol has Solaris's form of an ACL, in which even the ACL of a plain mode has a
 * mask, and the entries of the owner and the owning group have the file's ids.
 */
final class AclCalls {
    private static final int PLAIN_ENTRIES = 4;

    private AclCalls() {}

    /** Whoever can reach a file may read its ACLs, as with its mode. */
    static AclResult get(NfsRequest request, int mask) throws CacheMiss, FsException {
        FsException.require((mask & ~AclLists.ALL) == 0, FsException.Reason.INVALID_ARGUMENT);
        Descriptor file = request.admission.file();
        List<AclEntry> access = (mask & (AclLists.ACCESS | AclLists.ACCESS_COUNT)) == 0
                ? List.of()
                : toWire(Acls.access(request.tx, file), file, 0);
        List<AclEntry> defaults = (mask & (AclLists.DEFAULT | AclLists.DEFAULT_COUNT)) == 0
                ? List.of()
                : toWire(Acls.defaults(request.tx, file), file, AclEntry.DEFAULT);
        AclLists lists = new AclLists(
                mask,
                access.size(),
                (mask & AclLists.ACCESS) == 0 ? List.of() : access,
                defaults.size(),
                (mask & AclLists.DEFAULT) == 0 ? List.of() : defaults);
        return new AclResult(NfsStatus.OK, request.attributes(), lists);
    }

    static AclResult set(NfsRequest request, AclLists lists) throws CacheMiss, FsException {
        // As in knfsd, this refusal wins over that of an invalid ACL.
        request.fs.checkOwned(request.tx, request.user, request.fileId);
        Acl access = (lists.mask() & AclLists.ACCESS) == 0 ? null : fromWire(lists.access());
        Acl defaults = (lists.mask() & AclLists.DEFAULT) == 0 ? null : fromWire(lists.defaults());
        FileSystem.Change change = request.fs.setAcls(request.tx, request.user, request.fileId, access, defaults);
        return new AclResult(NfsStatus.OK, request.attributesOf(change.after()), null);
    }

    private static List<AclEntry> toWire(Acl acl, Descriptor file, int flag) {
        List<AclEntry> wire = new ArrayList<>();
        for (Acl.Entry entry : acl.entries()) {
            int id =
                    switch (entry.kind()) {
                        case OWNER -> file.uid();
                        case OWNING_GROUP -> file.gid();
                        default -> entry.id();
                    };
            wire.add(new AclEntry(entry.kind().code() | flag, id, entry.rights()));
            if (entry.kind() == Acl.Kind.OWNING_GROUP && !acl.isExtended()) {
                wire.add(new AclEntry(AclEntry.MASK | flag, 0, entry.rights()));
            }
        }
        return wire;
    }

    private static Acl fromWire(List<AclEntry> wire) throws FsException {
        List<Acl.Entry> entries = new ArrayList<>();
        for (AclEntry entry : wire) {
            Acl.Kind kind = Acl.Kind.of(entry.type() & ~AclEntry.DEFAULT);
            // Solaris may send further bits in the mask.
            entries.add(new Acl.Entry(kind, entry.id(), kind == Acl.Kind.MASK ? entry.rights() & 7 : entry.rights()));
        }
        Acl acl = Acl.of(entries);
        boolean isPlain = entries.size() == PLAIN_ENTRIES
                && acl.entries().get(1).rights() == acl.entries().get(2).rights();
        return isPlain ? Acl.ofMode(acl.mode()) : acl;
    }
}
