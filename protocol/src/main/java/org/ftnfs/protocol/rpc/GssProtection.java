package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.util.ReferenceCountUtil;
import java.nio.ByteBuffer;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;
import org.ietf.jgss.GSSException;

/** Opens the arguments of one call of RPCSEC_GSS, and protects its reply in the same way (RFC 2203, section 5.3). */
record GssProtection(GssMechanism.Context context, SecurityFlavor flavor, int sequence) implements ReplyProtection {
    private static final int HEAD_BYTES = 512;

    @Override
    public Encodable verifier() throws GSSException {
        Bytes signature = Bytes.wrap(
                context.sign(ByteBuffer.allocate(Integer.BYTES).putInt(sequence).array()));
        return out -> Xdr.writeBytes(out.writeInt(SecurityFlavor.RPCSEC_GSS), signature);
    }

    /** Gives the plain arguments. They are the same buffer only for a flavor that does not protect them. */
    ByteBuf unwrap(ByteBuf arguments) throws GSSException {
        if (flavor == SecurityFlavor.KRB5) {
            return arguments;
        }
        byte[] body = Xdr.readBytes(arguments, Xdr.UNBOUNDED).unwrap();
        if (flavor == SecurityFlavor.KRB5I) {
            context.verify(
                    body, Xdr.readBytes(arguments, Credentials.MAX_BODY_BYTES).unwrap());
        } else {
            body = context.decrypt(body);
        }
        ByteBuf plain = Unpooled.wrappedBuffer(body);
        if (Xdr.readInt(plain) != sequence) {
            throw new XdrException("the arguments belong to another call");
        }
        return plain;
    }

    @Override
    public Encodable wrap(Encodable result) throws GSSException {
        if (flavor == SecurityFlavor.KRB5) {
            return result;
        }
        ByteBuf bulk = result.bulk();
        ByteBuf plain = Unpooled.buffer(HEAD_BYTES + (bulk == null ? 0 : bulk.readableBytes()));
        result.encode(plain.writeInt(sequence));
        ReferenceCountUtil.release(bulk);
        byte[] body = ByteBufUtil.getBytes(plain);
        if (flavor == SecurityFlavor.KRB5P) {
            Bytes encrypted = Bytes.wrap(context.encrypt(body));
            return out -> Xdr.writeBytes(out, encrypted);
        }
        Bytes signature = Bytes.wrap(context.sign(body));
        return out -> {
            // Growing the buffer once saves a second copy of a large body.
            out.ensureWritable(Xdr.opaqueSize(body.length) + Xdr.opaqueSize(signature.length()));
            Xdr.writeBytes(out, Bytes.wrap(body));
            Xdr.writeBytes(out, signature);
        };
    }
}
