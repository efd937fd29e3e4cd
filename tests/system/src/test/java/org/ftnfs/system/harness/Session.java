package org.ftnfs.system.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.client.BlockingRpc;
import org.ftnfs.protocol.nfs4.ChannelLimits;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.SessionId;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.SessionResult;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;

/** A session of NFSv4.2 with one slot, for what NFSv3 can neither make nor see. Closing it leaves it on the server. */
public final class Session implements AutoCloseable {
    private static final ChannelLimits LIMITS = new ChannelLimits(0, 1 << 18, 1 << 18, 4_096, 8, 1);

    private final BlockingRpc rpc;
    private final SessionId id;
    private int sequence;

    public Session(Service service, String owner) throws IOException {
        rpc = new BlockingRpc(service.address(), Wait.PATIENCE);
        var client = succeeded(send(
                        Credentials.ROOT,
                        List.of(new SessionOp.ExchangeId(
                                System.nanoTime(), Bytes.of(owner), 0, SessionOp.Protection.NONE, Bytes.EMPTY))))
                .last(SessionResult.ExchangeId.class);
        Op create = new SessionOp.CreateSession(
                client.clientId(), client.sequence(), 0, LIMITS, LIMITS, 0, List.of(Credentials.ROOT));
        id = succeeded(send(Credentials.ROOT, List.of(create)))
                .last(SessionResult.CreateSession.class)
                .session();
        ok(new SessionOp.ReclaimComplete(false));
    }

    public CompoundReply call(Op... ops) throws IOException {
        return call(Credentials.ROOT, ops);
    }

    public CompoundReply call(Credentials caller, Op... ops) throws IOException {
        List<Op> all = new ArrayList<>(List.of(new SessionOp.Sequence(id, ++sequence, 0, 0, false)));
        all.addAll(List.of(ops));
        return send(caller, all);
    }

    public CompoundReply ok(Op... ops) throws IOException {
        return succeeded(call(ops));
    }

    @Override
    public void close() {
        rpc.close();
    }

    private CompoundReply send(Credentials caller, List<Op> ops) throws IOException {
        return rpc.call(rpc.nextXid(), caller, CompoundCall.of(2, ops), CompoundReply::decode);
    }

    private static CompoundReply succeeded(CompoundReply reply) {
        assertThat(reply.status()).as("%s", reply).isEqualTo(Status4.OK);
        return reply;
    }
}
