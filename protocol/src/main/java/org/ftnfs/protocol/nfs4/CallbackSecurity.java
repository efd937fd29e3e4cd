package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;

/** Encodes {@code callback_sec_parms4<>} as a list of credentials. Offers of RPCSEC_GSS are left out. */
final class CallbackSecurity {
    private static final int RPCSEC_GSS = 6;
    private static final int MAX_OFFERS = 16;
    private static final int MAX_MACHINE_NAME_BYTES = 255;

    private CallbackSecurity() {}

    static List<Credentials> decode(ByteBuf in) {
        return Xdr.readArray(in, MAX_OFFERS, CallbackSecurity::decodeOffer).stream()
                .flatMap(List::stream)
                .toList();
    }

    static void encode(ByteBuf out, List<Credentials> offers) {
        out.writeInt(offers.size());
        for (Credentials offer : offers) {
            out.writeInt(offer.flavor());
            if (offer.flavor() == Credentials.AUTH_SYS) {
                out.writeInt(0);
                Xdr.writeBytes(out, Bytes.EMPTY);
                Xdr.writeInts(out.writeInt(offer.uid()).writeInt(offer.gid()), offer.groups());
            }
        }
    }

    private static List<Credentials> decodeOffer(ByteBuf in) {
        int flavor = Xdr.readInt(in);
        if (flavor == Credentials.AUTH_NONE) {
            return List.of(Credentials.NONE);
        }
        if (flavor != Credentials.AUTH_SYS && flavor != RPCSEC_GSS) {
            throw new XdrException(flavor + " is not a flavor for callbacks");
        }
        Xdr.readInt(in);
        if (flavor == RPCSEC_GSS) {
            Xdr.skipOpaque(in, Xdr.UNBOUNDED);
            Xdr.skipOpaque(in, Xdr.UNBOUNDED);
            return List.of();
        }
        Xdr.skipOpaque(in, MAX_MACHINE_NAME_BYTES);
        return List.of(
                new Credentials(flavor, Xdr.readInt(in), Xdr.readInt(in), Xdr.readInts(in, Credentials.MAX_GROUPS)));
    }
}
