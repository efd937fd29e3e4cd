package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.function.Function;
import java.util.zip.CRC32C;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;
import org.jspecify.annotations.Nullable;

/** A received call: its header, and its arguments still encoded. */
public final class RpcCall {
    static final int VERSION = 2;
    static final int BYTES_BEFORE_CREDENTIALS = 6 * Integer.BYTES;
    private static final int CALL = 0;

    /** Finishes a call that the security stage keeps from the handler. */
    interface Answer {
        void give(RpcConnection connection, RpcHandler handler);
    }

    private final int xid;
    private final int program;
    private final int version;
    private final int procedure;
    private Credentials credentials;
    private ByteBuf record;
    private int argumentsStart;
    private int argumentBytes;
    private boolean released;
    private @Nullable Object decodedArguments;

    /** The credentials start at this index of the record. They take no bytes in a call that was never encoded. */
    private int credentialsStart;

    private int credentialBytes;

    /** The server has counted this much memory against the connection's limits for this call. */
    int chargedBytes;

    boolean heldBack;

    boolean datagram;

    ReplyProtection protection = ReplyProtection.NONE;

    /** This is null for a call that goes to the handler. */
    @Nullable
    Answer answer;

    private RpcCall(int xid, int program, int version, int procedure, Credentials credentials, ByteBuf record) {
        this.xid = xid;
        this.program = program;
        this.version = version;
        this.procedure = procedure;
        this.credentials = credentials;
        this.record = record;
        this.argumentsStart = record.readerIndex();
        this.argumentBytes = record.readableBytes();
    }

    /** Returns the call that a server would receive for this request, without using a socket. */
    public static RpcCall of(int xid, Credentials credentials, Request request) {
        ByteBuf arguments = Unpooled.wrappedBuffer(request.toByteArray());
        return new RpcCall(
                xid, request.program(), request.version(), request.procedureNumber(), credentials, arguments);
    }

    /**
     * Decodes a record's header. The call owns the record only if this returns.
     *
     * @throws RpcException if the header deserves an error reply
     * @throws XdrException if the record is not a call at all
     */
    public static RpcCall decode(ByteBuf record) throws RpcException {
        int xid = Xdr.readInt(record);
        if (Xdr.readInt(record) != CALL) {
            throw new XdrException("the message is not a call");
        }
        if (Xdr.readInt(record) != VERSION) {
            throw new RpcException(xid, RpcError.RPC_MISMATCH);
        }
        int program = Xdr.readInt(record);
        int version = Xdr.readInt(record);
        int procedure = Xdr.readInt(record);
        int credentialsStart = record.readerIndex();
        Credentials credentials;
        try {
            credentials = Credentials.decode(record);
        } catch (XdrException e) {
            throw new RpcException(xid, RpcError.AUTH_BADCRED);
        }
        int credentialBytes = record.readerIndex() - credentialsStart;
        try {
            Xdr.readInt(record);
            Xdr.skipOpaque(record, Credentials.MAX_BODY_BYTES);
        } catch (XdrException e) {
            throw new RpcException(xid, RpcError.AUTH_BADVERF);
        }
        RpcCall call = new RpcCall(xid, program, version, procedure, credentials, record);
        call.credentialsStart = credentialsStart;
        call.credentialBytes = credentialBytes;
        return call;
    }

    /** Gives the flavor of a record that has not been read yet, or -1 if the record is not a call that has one. */
    static int flavorIn(ByteBuf record) {
        int start = record.readerIndex();
        boolean isCall = record.isReadable(BYTES_BEFORE_CREDENTIALS + Integer.BYTES)
                && record.getInt(start + Integer.BYTES) == CALL
                && record.getInt(start + 2 * Integer.BYTES) == VERSION;
        return isCall ? record.getInt(start + BYTES_BEFORE_CREDENTIALS) : -1;
    }

    /** Makes a call without credentials, whose arguments are what is left to read of the record. */
    static RpcCall withHeaderAt(int start, ByteBuf record) {
        return new RpcCall(
                record.getInt(start),
                record.getInt(start + 3 * Integer.BYTES),
                record.getInt(start + 4 * Integer.BYTES),
                record.getInt(start + 5 * Integer.BYTES),
                Credentials.NONE,
                record);
    }

    /** Decodes a call with the flavor AUTH_TLS, which must be for the NULL procedure (RFC 9289, section 4.1). */
    static RpcCall decodeProbe(ByteBuf record) throws RpcException {
        RpcCall probe = withHeaderAt(record.readerIndex(), record);
        if (probe.procedure != 0) {
            throw new RpcException(probe.xid, RpcError.AUTH_BADCRED);
        }
        return probe;
    }

    RpcCall answeredBy(Answer ofTheStage) {
        answer = ofTheStage;
        return this;
    }

    /** Gives the call its proven caller and its plain arguments, which are in its own buffer or replace that. */
    @SuppressWarnings("ReferenceEquality")
    RpcCall opened(Credentials proven, ByteBuf plain) {
        if (plain != record) {
            record.release();
            record = plain;
        }
        credentials = proven;
        argumentsStart = plain.readerIndex();
        argumentBytes = plain.readableBytes();
        return this;
    }

    void cameOver(TransportSecurity transport) {
        credentials = credentials.over(transport);
    }

    /** Appends everything that comes before the request's arguments, without a record mark. */
    public static void encodeHeader(ByteBuf out, int xid, Credentials credentials, Request request) {
        encodeHeader(out, xid, (Encodable) credentials, request);
    }

    static void encodeHeader(ByteBuf out, int xid, Encodable credentials, Request request) {
        out.writeInt(xid).writeInt(CALL).writeInt(VERSION);
        out.writeInt(request.program()).writeInt(request.version()).writeInt(request.procedureNumber());
        credentials.encode(out);
        Credentials.NONE.encode(out);
    }

    public int xid() {
        return xid;
    }

    public int program() {
        return program;
    }

    public int version() {
        return version;
    }

    public int procedure() {
        return procedure;
    }

    public Credentials credentials() {
        return credentials;
    }

    /** Returns the credentials with their stamp and machine name. They are valid until the call is finished. */
    @API(status = API.Status.INTERNAL)
    public Encodable credentialsAsSent() {
        return credentialBytes == 0 ? credentials : out -> out.writeBytes(record, credentialsStart, credentialBytes);
    }

    /** Returns the {@link SenderTag} of the call's credentials. */
    @API(status = API.Status.INTERNAL)
    public int senderTag() {
        boolean named = credentialBytes > 0 && credentials.flavor() == Credentials.AUTH_SYS;
        return named ? SenderTag.of(record, credentialsStart + 2 * Integer.BYTES) : SenderTag.UNKNOWN;
    }

    /**
     * Returns the call's one buffer, rewound to the first argument. It and its slices are valid until the call is
     * finished.
     */
    public ByteBuf arguments() {
        return record.readerIndex(argumentsStart);
    }

    /** Decodes the arguments the first time that it is asked, and gives the same object from then on. */
    @API(status = API.Status.INTERNAL)
    public <T> T decodeOnce(Class<T> type, Function<ByteBuf, T> decoder) {
        if (decodedArguments == null) {
            decodedArguments = decoder.apply(arguments());
        }
        return type.cast(decodedArguments);
    }

    /** Whether it came over UDP, where a reply may carry at most {@link UdpServer#MAX_TRANSFER_BYTES} of data. */
    public boolean isDatagram() {
        return datagram;
    }

    /** Whether the server's limits kept it waiting, so that it may have been sent long ago. */
    public boolean wasHeldBack() {
        return heldBack;
    }

    public int argumentBytes() {
        return argumentBytes;
    }

    /** Returns the CRC-32C of the encoded arguments, or of their first {@code maxBytes} if they are longer. */
    public int argumentChecksum(int maxBytes) {
        return argumentChecksum(0, maxBytes);
    }

    /** Does the same for what follows the first {@code skippedBytes} of the arguments, which may be nothing. */
    @API(status = API.Status.INTERNAL)
    public int argumentChecksum(int skippedBytes, int maxBytes) {
        int start = Math.min(skippedBytes, argumentBytes);
        CRC32C checksum = new CRC32C();
        checksum.update(record.nioBuffer(argumentsStart + start, Math.min(maxBytes, argumentBytes - start)));
        return (int) checksum.getValue();
    }

    /** Frees the buffer. The {@link RpcConnection} does this when the call is finished; a handler does not. */
    public void release() {
        if (released) {
            throw new IllegalStateException("call " + Integer.toUnsignedString(xid) + " was finished twice");
        }
        released = true;
        record.release();
    }
}
