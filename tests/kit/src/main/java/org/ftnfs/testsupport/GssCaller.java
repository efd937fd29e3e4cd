package org.ftnfs.testsupport;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import org.apiguardian.api.API;
import org.ietf.jgss.GSSException;

/** The client's side of RPCSEC_GSS (RFC 2203), on bare records. It shares no code with the server's. */
@API(status = API.Status.INTERNAL)
public final class GssCaller {
    public static final int DATA = 0;
    public static final int INIT = 1;
    public static final int DESTROY = 3;
    public static final int INTEGRITY = 2;
    public static final int PRIVACY = 3;

    private static final int FLAVOR = 6;

    /** The client's half of a context. */
    public interface Keys {
        /** Takes the server's answer to the first token. */
        void complete(byte[] token) throws GSSException;

        byte[] sign(byte[] message) throws GSSException;

        void verify(byte[] message, byte[] signature) throws GSSException;

        byte[] encrypt(byte[] message) throws GSSException;

        byte[] decrypt(byte[] token) throws GSSException;
    }

    /** The numbers in a call's header. {@code control} is {@link #DATA} for an ordinary call. */
    public record Header(int xid, int program, int version, int procedure, int control, int sequence, int service) {}

    private final Keys keys;
    private final byte[] handle;

    /** Finishes a context with the reply to {@link #init}, and checks that reply's verifier. */
    public GssCaller(Keys keys, byte[] reply) throws GSSException {
        this.keys = keys;
        ByteBuf in = Unpooled.wrappedBuffer(reply);
        byte[] verifier = acceptedVerifier(in);
        handle = opaque(in);
        int status = in.readInt();
        require(status == 0, "the context was refused with status " + Integer.toHexString(status));
        int window = in.skipBytes(Integer.BYTES).readInt();
        keys.complete(opaque(in));
        keys.verify(Unpooled.copyInt(window).array(), verifier);
    }

    /** Gives the record that asks for a context. */
    public static byte[] init(int program, int version, byte[] token) {
        ByteBuf out = start(new Header(0, program, version, 0, INIT, 0, 1), new byte[0]);
        return ByteBufUtil.getBytes(write(out.writeLong(0), token));
    }

    public byte[] call(Header header, byte[] arguments) throws GSSException {
        return call(header, header.sequence(), arguments);
    }

    /** Gives the record of a call whose protected arguments hold this sequence number. */
    public byte[] call(Header header, int sequenceInBody, byte[] arguments) throws GSSException {
        ByteBuf out = start(header, handle);
        byte[] signature = keys.sign(ByteBufUtil.getBytes(out));
        write(out.writeInt(FLAVOR), signature);
        byte[] body = ByteBufUtil.getBytes(
                Unpooled.wrappedBuffer(Unpooled.copyInt(sequenceInBody).array(), arguments));
        switch (header.control() == DATA ? header.service() : 1) {
            case INTEGRITY -> write(write(out, body), keys.sign(body));
            case PRIVACY -> write(out, keys.encrypt(body));
            default -> out.writeBytes(arguments);
        }
        return ByteBufUtil.getBytes(out);
    }

    /** Checks that the reply is a success and is protected as its call was, and gives the plain result. */
    public ByteBuf result(Header header, byte[] reply) throws GSSException {
        ByteBuf in = Unpooled.wrappedBuffer(reply);
        require(in.getInt(0) == header.xid(), "the reply is for another call");
        keys.verify(Unpooled.copyInt(header.sequence()).array(), acceptedVerifier(in));
        if (header.control() != DATA || header.service() < INTEGRITY) {
            return in;
        }
        byte[] body = opaque(in);
        if (header.service() == INTEGRITY) {
            keys.verify(body, opaque(in));
        }
        ByteBuf plain = Unpooled.wrappedBuffer(header.service() == PRIVACY ? keys.decrypt(body) : body);
        require(plain.readInt() == header.sequence(), "the result is for another call");
        return plain;
    }

    private static ByteBuf start(Header header, byte[] handle) {
        ByteBuf credential = Unpooled.buffer().writeInt(1).writeInt(header.control());
        write(credential.writeInt(header.sequence()).writeInt(header.service()), handle);
        ByteBuf out = Unpooled.buffer().writeInt(header.xid()).writeInt(0).writeInt(2);
        out.writeInt(header.program()).writeInt(header.version()).writeInt(header.procedure());
        return write(out.writeInt(FLAVOR), ByteBufUtil.getBytes(credential));
    }

    private static byte[] acceptedVerifier(ByteBuf in) {
        require(in.skipBytes(2 * Integer.BYTES).readInt() == 0, "the call was denied");
        byte[] verifier = opaque(in.skipBytes(Integer.BYTES));
        require(in.readInt() == 0, "the call was not run");
        return verifier;
    }

    private static ByteBuf write(ByteBuf out, byte[] opaque) {
        return out.writeInt(opaque.length).writeBytes(opaque).writeZero(-opaque.length & 3);
    }

    private static byte[] opaque(ByteBuf in) {
        byte[] bytes = new byte[in.readInt()];
        in.readBytes(bytes).skipBytes(-bytes.length & 3);
        return bytes;
    }

    private static void require(boolean condition, String otherwise) {
        if (!condition) {
            throw new IllegalStateException(otherwise);
        }
    }
}
