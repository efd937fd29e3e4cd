package org.ftnfs.server.nfs4.file;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Acl;
import org.ftnfs.containerfs.Acl.Kind;
import org.ftnfs.containerfs.Acls;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.NewAttributes;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs4.Ace;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.access.Admission;
import org.ftnfs.server.names.OwnerNames;
import org.jspecify.annotations.Nullable;

/** Serves the attributes {@code acl} and {@code aclsupport}. A default ACL is the ACEs that are inherited. */
@API(status = API.Status.INTERNAL)
public final class AclAttribute {
    /** The largest directory shows this many: a DENY and an ALLOW for each entry of its two ACLs. */
    static final int MAX_ACES = 4 * Acl.MAX_ENTRIES;

    private static final Bitmap ACL = Bitmap.of(Attribute.ACL);
    private static final int ALLOW_AND_DENY = 3;
    private static final int INHERIT = Ace.FILE_INHERIT | Ace.DIRECTORY_INHERIT;
    private static final int KNOWN_FLAGS = INHERIT | Ace.INHERIT_ONLY | Ace.IDENTIFIER_GROUP;

    private AclAttribute() {}

    /** Adds the ACL among the attributes of a new file in this directory, if there is one, to what is wanted. */
    public static NewAttributes forNewFile(
            Cursor at, Descriptor directory, boolean isDirectory, NewAttributes wanted, Fattr given)
            throws CacheMiss, FsException, Nfs4Exception {
        // A new directory inherits its parent's default ACL twice.
        countBytes(at, 2 * Acls.bytesOf(directory), given);
        return given.mask().has(Attribute.ACL) ? withAcl(at, wanted, given, isDirectory) : wanted;
    }

    /** Does the same for a file that exists, whose old ACLs a snapshot may have to keep. */
    static NewAttributes forFile(Cursor at, Descriptor file, NewAttributes wanted, Fattr given)
            throws CacheMiss, FsException, Nfs4Exception {
        if (!given.mask().has(Attribute.ACL)) {
            return wanted;
        }
        countBytes(at, Acls.bytesOf(file), given);
        return withAcl(at, wanted, given, file.isDirectory());
    }

    /** Takes the ACL out of these attributes if the volume cannot store one. */
    static Bitmap supported(Cursor at, Bitmap attributes) {
        return Feature.ACLS.isEnabled(at.tx) ? attributes : attributes.without(ACL);
    }

    static int support(Cursor at) {
        return Feature.ACLS.isEnabled(at.tx) ? ALLOW_AND_DENY : 0;
    }

    /** A pseudo directory, for which the file is null, shows the ACL of its mode. */
    static void write(Cursor at, @Nullable Admission file, int pseudoMode, ByteBuf out) throws CacheMiss {
        List<Ace> aces = new ArrayList<>();
        if (file == null) {
            addAces(at, Acl.ofMode(pseudoMode), true, 0, aces);
        } else {
            addAces(at, Acls.access(file.tx(), file.file()), file.file().isDirectory(), 0, aces);
            addAces(at, Acls.defaults(file.tx(), file.file()), true, INHERIT | Ace.INHERIT_ONLY, aces);
        }
        Ace.encodeAll(aces).encode(out);
    }

    private static void addAces(Cursor at, Acl acl, boolean isDirectory, int flags, List<Ace> aces) throws CacheMiss {
        for (AceRule rule : AclToAces.map(acl, isDirectory)) {
            boolean isGroup = rule.kind() == Kind.GROUP;
            Bytes who =
                    switch (rule.kind()) {
                        case OWNER -> Ace.OWNER;
                        case OWNING_GROUP -> Ace.GROUP;
                        case USER, GROUP -> at.owners().encode(kindOf(isGroup), rule.id());
                        default -> Ace.EVERYONE;
                    };
            int type = rule.allows() ? Ace.ALLOW : Ace.DENY;
            aces.add(new Ace(type, flags | (isGroup ? Ace.IDENTIFIER_GROUP : 0), rule.mask(), who));
        }
    }

    private static NewAttributes withAcl(Cursor at, NewAttributes wanted, Fattr given, boolean isDirectory)
            throws CacheMiss, FsException, Nfs4Exception {
        List<Ace> aces = Ace.decodeAll(given.value(Attribute.ACL));
        Nfs4Exception.require(aces.size() <= MAX_ACES, Status4.FBIG);
        List<AceRule> effective = new ArrayList<>();
        List<AceRule> inherited = new ArrayList<>();
        for (Ace ace : aces) {
            Nfs4Exception.require(canBeKept(ace, isDirectory), Status4.ATTRNOTSUPP);
            AceRule rule = ruleOf(at, ace);
            if ((ace.flags() & Ace.INHERIT_ONLY) == 0) {
                effective.add(rule);
            }
            if ((ace.flags() & INHERIT) != 0) {
                inherited.add(rule);
            }
        }
        return wanted.withAcls(
                AcesToAcl.map(effective, isDirectory), inherited.isEmpty() ? Acl.NONE : AcesToAcl.map(inherited, true));
    }

    /**
     * Files and directories inherit one default ACL, so an ALLOW for only one of them would give more than was asked.
     * RFC 8881, section 6.2.1.4.1, lets a server refuse that.
     */
    private static boolean canBeKept(Ace ace, boolean isDirectory) {
        int inherit = ace.flags() & INHERIT;
        boolean flagsFit = inherit == 0
                ? (ace.flags() & Ace.INHERIT_ONLY) == 0
                : isDirectory && (inherit == INHERIT || ace.type() == Ace.DENY);
        return flagsFit && (ace.flags() & ~KNOWN_FLAGS) == 0 && (ace.type() == Ace.ALLOW || ace.type() == Ace.DENY);
    }

    private static AceRule ruleOf(Cursor at, Ace ace) throws CacheMiss, Nfs4Exception {
        boolean allows = ace.type() == Ace.ALLOW;
        if (ace.who().equals(Ace.OWNER)) {
            return new AceRule(allows, Kind.OWNER, 0, ace.mask());
        } else if (ace.who().equals(Ace.GROUP)) {
            return new AceRule(allows, Kind.OWNING_GROUP, 0, ace.mask());
        } else if (ace.who().equals(Ace.EVERYONE)) {
            return new AceRule(allows, Kind.OTHERS, 0, ace.mask());
        }
        boolean isGroup = (ace.flags() & Ace.IDENTIFIER_GROUP) != 0;
        Nfs4Exception.require(ace.who().length() > 0, Status4.BADOWNER);
        int id = at.owners().decode(kindOf(isGroup), ace.who());
        return new AceRule(allows, isGroup ? Kind.GROUP : Kind.USER, id, ace.mask());
    }

    private static OwnerNames.Kind kindOf(boolean isGroup) {
        return isGroup ? OwnerNames.Kind.GROUP : OwnerNames.Kind.USER;
    }

    /** The rows of ACLs count as written, so that one COMPOUND stays within one transaction's room. */
    private static void countBytes(Cursor at, int storedBytes, Fattr given) throws Nfs4Exception {
        int bytes =
                storedBytes + (given.mask().has(Attribute.ACL) ? given.values().length() : 0);
        if (bytes > 0) {
            at.requireWriteBudget(bytes);
        }
    }
}
