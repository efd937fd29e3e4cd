package org.ftnfs.server.nfs4;

import io.netty.buffer.ByteBuf;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.util.Arrays;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.protocol.nfs4.OpReply;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.SecurityFlavor;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;

/**
 * The record of one client id (RFC 8881, section 18.35.4).
 *
 * @param writtenAt the sequence number of the transaction that set the phase
 * @param sequence that of the last CREATE_SESSION, whose encoded reply is {@code lastReply}
 */
record ClientRow(long id, Who who, int generation, Phase phase, long writtenAt, int sequence, Bytes lastReply) {
    static final StateCodec<ClientRow> CODEC =
            new StateCodec<>(Key.Type.CLIENT, 1, ClientRow::id, ClientRow::encode, ClientRow::decode);

    enum Phase {
        /** The client has no session yet. */
        UNCONFIRMED('u'),
        /** The client has not sent RECLAIM_COMPLETE, and may only reclaim. */
        RECLAIMING('r'),
        ACTIVE('a'),
        /** The client is gone, and its state is being freed. */
        ENDED('e');

        private final byte letter;

        Phase(char letter) {
            this.letter = (byte) letter;
        }

        static Phase of(byte letter) {
            return Arrays.stream(values())
                    .filter(each -> each.letter == letter)
                    .findFirst()
                    .orElseThrow();
        }
    }

    /** What a client said of itself, and where from. The verifier changes when the client restarts. */
    record Who(Bytes name, long verifier, int flavor, int user, Bytes address) {
        boolean isPrincipal(Credentials credentials) {
            return flavor == flavorOf(credentials) && user == credentials.userTag();
        }

        static Bytes addressOf(InetAddress host) {
            return Bytes.of(NetUtil.toAddressString(host));
        }

        /** A Kerberos principal is the same under each of its flavors. */
        static int flavorOf(Credentials credentials) {
            return credentials.isKerberos() ? SecurityFlavor.RPCSEC_GSS : credentials.flavor();
        }

        /** Other clients are known to take the report of a lost back channel for the loss of their state. */
        boolean isKnownToRebind() {
            return name.toString().startsWith("Linux NFS");
        }
    }

    boolean isConfirmed() {
        return phase != Phase.UNCONFIRMED;
    }

    ClientRow in(Phase next, long atSequence) {
        return new ClientRow(id, who, generation, next, atSequence, sequence, lastReply);
    }

    ClientRow withReply(int newSequence, OpReply reply) {
        return new ClientRow(id, who, generation, phase, writtenAt, newSequence, Bytes.wrap(reply.toByteArray()));
    }

    private static ClientRow decode(long id, ByteBuf in) {
        Who who = new Who(bytes(in), in.readLong(), in.readInt(), in.readInt(), bytes(in));
        return new ClientRow(id, who, in.readInt(), Phase.of(in.readByte()), in.readLong(), in.readInt(), bytes(in));
    }

    private static Bytes bytes(ByteBuf in) {
        return Xdr.readBytes(in, Xdr.UNBOUNDED);
    }

    private void encode(ByteBuf out) {
        Xdr.writeBytes(out, who.name());
        Xdr.writeBytes(out.writeLong(who.verifier()).writeInt(who.flavor()).writeInt(who.user()), who.address());
        out.writeInt(generation).writeByte(phase.letter).writeLong(writtenAt).writeInt(sequence);
        Xdr.writeBytes(out, lastReply);
    }
}
