package org.ftnfs.server.rehearsal;

import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.ChannelLimits;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.LockType;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Owner;
import org.ftnfs.protocol.nfs4.SessionId;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.SessionResult;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.memory.MemoryClient;
import org.jspecify.annotations.Nullable;

/** A client of NFSv4 that takes its session from one primary to the next, and makes the usual calls on each. */
final class SessionRehearsal {
    private static final int MINOR_VERSION = 2;
    private static final int FILES_PER_PRIMARY = 4;
    private static final int FILE_BYTES = 10_000;
    private static final Bytes NAME = Bytes.of("opened");
    private static final Owner OWNER = new Owner(0, Bytes.of("rehearsal"));
    private static final ChannelLimits LIMITS = new ChannelLimits(0, 1 << 16, 1 << 16, 1 << 12, 16, 1);

    private @Nullable SessionId session;
    private int sequence;

    void serve(MemoryClient client) {
        if (session == null) {
            establish(client);
        }
        for (int file = 0; file < FILES_PER_PRIMARY; file++) {
            useFile(client);
        }
    }

    private void establish(MemoryClient client) {
        Op exchange = new SessionOp.ExchangeId(0, OWNER.name(), 0, SessionOp.Protection.NONE, Bytes.EMPTY);
        var id = send(client, List.of(exchange)).last(SessionResult.ExchangeId.class);
        Op create = new SessionOp.CreateSession(id.clientId(), id.sequence(), 0, LIMITS, LIMITS, 0, List.of());
        session = send(client, List.of(create))
                .last(SessionResult.CreateSession.class)
                .session();
        call(client, new SessionOp.ReclaimComplete(false));
    }

    private void useFile(MemoryClient client) {
        Op root = new HandleOp.PutRootFh();
        Op getAttr = new AttributeOp.GetAttr(Bitmap.of(
                Attribute.TYPE,
                Attribute.CHANGE,
                Attribute.SIZE,
                Attribute.MODE,
                Attribute.OWNER,
                Attribute.TIME_MODIFY));
        var creation = new StateOp.Creation(StateOp.CreateHow.UNCHECKED, 0, Fattr.EMPTY);
        Op open = new StateOp.Open(StateOp.Open.BOTH, 0, OWNER, creation, StateOp.Claim.named(NAME));
        CompoundReply opened = call(
                client, root, open, new HandleOp.GetFh(), new AttributeOp.Access(AttributeOp.Access.READ), getAttr);
        Op file = new HandleOp.PutFh(opened.last(NameResult.GetFh.class).handle());
        Stateid id = opened.last(StateResult.Open.class).stateid();
        Stateid lock = call(client, file, new StateOp.Lock(LockType.WRITE, false, 0, 1, id, OWNER))
                .last(StateResult.NewStateid.class)
                .stateid()
                .withSeqid(0);
        call(
                client,
                file,
                new DataOp.Write(lock, 0, Stability.UNSTABLE, Unpooled.wrappedBuffer(new byte[FILE_BYTES])),
                getAttr);
        call(client, file, new DataOp.Read(lock, 0, FILE_BYTES));
        call(client, file, new StateOp.LockU(lock, 0, 1), new StateOp.FreeStateid(lock));
        call(client, file, getAttr, new StateOp.Close(id));
        call(client, root, new HandleOp.Lookup(NAME), root, new NameOp.Remove(NAME));
    }

    private CompoundReply call(MemoryClient client, Op... ops) {
        List<Op> all = new ArrayList<>(List.of(ops));
        all.add(0, new SessionOp.Sequence(Objects.requireNonNull(session), ++sequence, 0, 0, false));
        return send(client, all);
    }

    private static CompoundReply send(MemoryClient client, List<Op> ops) {
        CompoundCall call = CompoundCall.of(MINOR_VERSION, ops);
        CompoundReply reply = CompoundReply.decode(client.exchange(Credentials.ROOT, call));
        if (reply.status() != Status4.OK) {
            throw new IllegalStateException("a rehearsed " + call.purpose() + " got " + reply.status());
        }
        return reply;
    }
}
