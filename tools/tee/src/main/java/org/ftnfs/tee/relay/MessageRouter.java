package org.ftnfs.tee.relay;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.net.InetAddress;
import java.security.SecureRandom;
import java.util.List;
import java.util.SplittableRandom;
import org.ftnfs.protocol.client.Portmap;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;
import org.ftnfs.tee.ring.RingWriter;
import org.jspecify.annotations.Nullable;

/** Handles each message of the relay, on either transport: it maps the xid and publishes it, or answers it itself. */
final class MessageRouter {
    private static final int RPC_VERSION_AT = 8;
    private static final int PROGRAM_AT = 12;
    private static final int VERSION_AT = 16;
    private static final int PROCEDURE_AT = 20;
    private static final int MIN_CALL_BYTES = 24;
    private static final int MIN_REPLY_BYTES = 12;

    /**
     * One client's path to one of the reference's servers.
     *
     * @param xidOffset the same for all of a host's sessions, so a retransmission keeps its mapped xid however late
     */
    record Session(int id, Service service, int xidOffset) {}

    private final RingWriter ring;
    private final long secret = new SecureRandom().nextLong();
    private int sessions;
    private int servicePort;

    MessageRouter(RingWriter ring) {
        this.ring = ring;
    }

    void advertise(int port) {
        servicePort = port;
    }

    static boolean isCall(ByteBuf message) {
        return message.readableBytes() >= MIN_CALL_BYTES && message.getInt(Integer.BYTES) == 0;
    }

    static boolean isReply(ByteBuf message) {
        return message.readableBytes() >= MIN_REPLY_BYTES && message.getInt(Integer.BYTES) == 1;
    }

    static Service serviceOf(ByteBuf call) {
        return Service.of(call.getInt(PROGRAM_AT));
    }

    Session open(InetAddress client, Service service) {
        long seed = secret;
        for (byte each : client.getAddress()) {
            seed = new SplittableRandom(seed + each).nextLong();
        }
        return new Session(++sessions, service, (int) seed);
    }

    /** Gives the relay's own reply to a call that the reference must not get, or null. */
    @Nullable
    ByteBuf answerLocally(ByteBuf call) {
        int program = call.getInt(PROGRAM_AT);
        boolean wellFormed = call.getInt(RPC_VERSION_AT) == 2;
        // Changes made with another version of NFS would be hidden from the comparers.
        if (wellFormed && program == NfsProcedure.PROGRAM && call.getInt(VERSION_AT) != NfsProcedure.VERSION) {
            return call.getInt(VERSION_AT) == Nfs4.VERSION
                    ? refuseMinorVersion(call)
                    : error(call.getInt(0), RpcError.programMismatch(NfsProcedure.VERSION, Nfs4.VERSION));
        }
        return program == Portmap.PROGRAM ? answerPortmap(call) : null;
    }

    void onCall(Session session, ByteBuf call) {
        call.setInt(0, call.getInt(0) + session.xidOffset);
        if (session.service == Service.NFS) {
            ring.publish(false, session.id, call);
        }
    }

    /**
     * Takes what the reference sends: a reply, or a call on the back channel of an NFSv4 session, whose xid is the
     * reference's own and stays as it is. Returns false if the message is too short to be either.
     */
    boolean onReply(Session session, ByteBuf reply) {
        if (reply.readableBytes() < MIN_REPLY_BYTES) {
            return false;
        }
        if (session.service == Service.NFS) {
            ring.publish(true, session.id, reply);
        }
        if (!isCall(reply)) {
            reply.setInt(0, reply.getInt(0) - session.xidOffset);
        }
        return true;
    }

    /** Gives null for NFSv4.1 and 4.2, and for a call that cannot be read, which the reference judges. */
    private static @Nullable ByteBuf refuseMinorVersion(ByteBuf message) {
        if (message.getInt(PROCEDURE_AT) != Nfs4.COMPOUND) {
            return null;
        }
        try {
            ByteBuf arguments = RpcCall.decode(message.duplicate()).arguments();
            Bytes tag = Xdr.readBytes(arguments, Nfs4.MAX_OPAQUE_BYTES);
            int minorVersion = Xdr.readInt(arguments);
            if (minorVersion == 1 || minorVersion == 2) {
                return null;
            }
            ByteBuf reply = Unpooled.buffer();
            RpcReply.encodeSuccessHeader(reply, message.getInt(0));
            new CompoundReply(Status4.MINOR_VERS_MISMATCH, tag, List.of()).encode(reply);
            return reply;
        } catch (RpcException | XdrException e) {
            return null;
        }
    }

    /** The reference's own portmapper would send the client past the relay. */
    private ByteBuf answerPortmap(ByteBuf message) {
        int xid = message.getInt(0);
        try {
            RpcCall call = RpcCall.decode(message.duplicate());
            if (call.version() != Portmap.VERSION) {
                return error(xid, RpcError.programMismatch(Portmap.VERSION, Portmap.VERSION));
            }
            if (call.procedure() != 0 && call.procedure() != Portmap.GETPORT) {
                return error(xid, RpcError.PROC_UNAVAIL);
            }
            ByteBuf reply = Unpooled.buffer();
            RpcReply.encodeSuccessHeader(reply, xid);
            if (call.procedure() == Portmap.GETPORT) {
                int program = Xdr.readInt(call.arguments());
                reply.writeInt(Service.of(program).program == program ? servicePort : 0);
            }
            return reply;
        } catch (RpcException e) {
            return error(xid, e.error());
        } catch (XdrException e) {
            return error(xid, RpcError.GARBAGE_ARGS);
        }
    }

    private static ByteBuf error(int xid, RpcError error) {
        ByteBuf reply = Unpooled.buffer();
        RpcReply.encodeError(reply, xid, error);
        return reply;
    }
}
