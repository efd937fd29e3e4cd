package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import java.util.HexFormat;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.rpc.SecurityFlavor;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** The results of the operations on handles and names. */
@API(status = API.Status.INTERNAL)
public sealed interface NameResult extends Result {
    record GetFh(FileHandle handle) implements NameResult {

        static GetFh decode(ByteBuf in) {
            return new GetFh(new FileHandle(Xdr.readBytes(in, Nfs4.MAX_HANDLE_BYTES)));
        }

        @Override
        public void encode(ByteBuf out) {
            handle.encode(out);
        }
    }

    /** Kerberos flavors have their {@link SecurityFlavor} numbers. Other mechanisms of RPCSEC_GSS are left out. */
    record SecInfo(List<Integer> flavors) implements NameResult {
        private static final Bytes KERBEROS_OID = Bytes.wrap(HexFormat.of().parseHex("2a864886f712010202"));
        private static final int UNKNOWN = -1;

        private static int readFlavor(ByteBuf in) {
            int number = Xdr.readInt(in);
            if (number != SecurityFlavor.RPCSEC_GSS) {
                SecurityFlavor plain = SecurityFlavor.ofNumber(number);
                return plain != null && plain.isKerberos() ? UNKNOWN : number;
            }
            Bytes mechanism = Xdr.readBytes(in, Xdr.UNBOUNDED);
            Xdr.readInt(in);
            SecurityFlavor flavor = SecurityFlavor.ofService(Xdr.readInt(in));
            return flavor != null && mechanism.equals(KERBEROS_OID) ? flavor.number() : UNKNOWN;
        }

        private static void writeFlavor(int number, ByteBuf out) {
            SecurityFlavor flavor = SecurityFlavor.ofNumber(number);
            if (flavor == null || !flavor.isKerberos()) {
                out.writeInt(number);
                return;
            }
            Xdr.writeBytes(out.writeInt(SecurityFlavor.RPCSEC_GSS), KERBEROS_OID);
            out.writeInt(0).writeInt(flavor.service());
        }

        static SecInfo decode(ByteBuf in) {
            return new SecInfo(Xdr.readArray(in, Xdr.UNBOUNDED, SecInfo::readFlavor).stream()
                    .filter(flavor -> flavor != UNKNOWN)
                    .toList());
        }

        @Override
        public void encode(ByteBuf out) {
            Xdr.writeArray(out, flavors, SecInfo::writeFlavor);
        }
    }

    record Create(ChangeInfo directory, Bitmap attributesSet) implements NameResult {

        static Create decode(ByteBuf in) {
            return new Create(ChangeInfo.decode(in), Bitmap.decode(in));
        }

        @Override
        public void encode(ByteBuf out) {
            directory.encode(out);
            attributesSet.encode(out);
        }
    }

    /** The result of REMOVE, LINK, SETXATTR and REMOVEXATTR. */
    record Changed(ChangeInfo change) implements NameResult {

        static Changed decode(ByteBuf in) {
            return new Changed(ChangeInfo.decode(in));
        }

        @Override
        public void encode(ByteBuf out) {
            change.encode(out);
        }
    }

    record Rename(ChangeInfo from, ChangeInfo to) implements NameResult {

        static Rename decode(ByteBuf in) {
            return new Rename(ChangeInfo.decode(in), ChangeInfo.decode(in));
        }

        @Override
        public void encode(ByteBuf out) {
            from.encode(out);
            to.encode(out);
        }
    }

    record ReadLink(Bytes target) implements NameResult {

        static ReadLink decode(ByteBuf in) {
            return new ReadLink(Xdr.readBytes(in, Xdr.UNBOUNDED));
        }

        @Override
        public void encode(ByteBuf out) {
            Xdr.writeBytes(out, target);
        }
    }

    record Entry(long cookie, Bytes name, Fattr attributes) implements Encodable {
        /** Gives the number of bytes that the entry takes in a list. */
        public int size() {
            return Integer.BYTES + Long.BYTES + Xdr.opaqueSize(name.length()) + attributes.size();
        }

        static Entry decode(ByteBuf in) {
            return new Entry(Xdr.readLong(in), Xdr.readBytes(in, Xdr.UNBOUNDED), Fattr.decode(in));
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeLong(cookie);
            Xdr.writeBytes(out, name);
            attributes.encode(out);
        }
    }

    record ReadDir(long verifier, List<Entry> entries, boolean atEnd) implements NameResult {
        /** A result without entries takes this many bytes. */
        public static final int EMPTY_BYTES = 16;

        static ReadDir decode(ByteBuf in) {
            return new ReadDir(Xdr.readLong(in), Xdr.readList(in, Entry::decode), Xdr.readBoolean(in));
        }

        @Override
        public void encode(ByteBuf out) {
            Xdr.writeList(out.writeLong(verifier), entries, (to, entry) -> entry.encode(to));
            Xdr.writeBoolean(out, atEnd);
        }
    }
}
