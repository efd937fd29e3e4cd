package org.ftnfs.protocol.nfsacl;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;
import org.jspecify.annotations.Nullable;

/** A call of version 3 of NFSACL. */
@API(status = API.Status.INTERNAL)
public sealed interface AclCall extends Request {
    int PROGRAM = 100_227;
    int VERSION = 3;
    int GETACL = 1;
    int SETACL = 2;

    FileHandle handle();

    /** Gives null for an unknown procedure. */
    static @Nullable AclCall decode(int procedure, ByteBuf in) {
        return switch (procedure) {
            case GETACL -> new GetAcl(FileHandle.decode(in), Xdr.readInt(in));
            case SETACL -> SetAcl.decode(in);
            default -> null;
        };
    }

    default AclResult decodeResult(ByteBuf in) {
        NfsStatus status = NfsStatus.decode(in);
        // NFS-Ganesha ends a failure after its status.
        Attributes attributes = status == NfsStatus.OK || in.isReadable() ? Attributes.decodeOptional(in) : null;
        boolean hasLists = status == NfsStatus.OK && procedureNumber() == GETACL;
        return new AclResult(status, attributes, hasLists ? AclLists.decode(in) : null);
    }

    @Override
    default int program() {
        return PROGRAM;
    }

    @Override
    default int version() {
        return VERSION;
    }

    /** The mask has the bits of {@link AclLists}. */
    record GetAcl(FileHandle handle, int mask) implements AclCall {
        @Override
        public int procedureNumber() {
            return GETACL;
        }

        @Override
        public void encode(ByteBuf out) {
            handle.encode(out);
            out.writeInt(mask);
        }
    }

    /** An empty list that the mask names removes its ACL. */
    record SetAcl(FileHandle handle, AclLists lists) implements AclCall {
        private static SetAcl decode(ByteBuf in) {
            FileHandle handle = FileHandle.decode(in);
            AclLists lists = AclLists.decode(in);
            if ((lists.mask() & ~AclLists.ALL) != 0
                    || ((lists.mask() & AclLists.ACCESS) != 0
                            && lists.accessCount() != lists.access().size())
                    || ((lists.mask() & AclLists.DEFAULT) != 0
                            && lists.defaultCount() != lists.defaults().size())) {
                throw new XdrException("the mask or a count does not fit the ACLs");
            }
            return new SetAcl(handle, lists);
        }

        @Override
        public int procedureNumber() {
            return SETACL;
        }

        @Override
        public void encode(ByteBuf out) {
            handle.encode(out);
            lists.encode(out);
        }
    }
}
