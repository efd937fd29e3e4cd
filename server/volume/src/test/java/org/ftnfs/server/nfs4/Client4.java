package org.ftnfs.server.nfs4;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs4.CallbackCall;
import org.ftnfs.protocol.nfs4.CallbackReply;
import org.ftnfs.protocol.nfs4.ChannelLimits;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.LockType;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Nfs4;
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
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.memory.MemoryClient;
import org.ftnfs.server.memory.MemoryServer;

/** A client of NFSv4.2 for a server in memory. It sends one call at a time, on slot 0 unless it is told otherwise. */
public final class Client4 {
    /** These are what Linux asks for, but with more operations. */
    public static final ChannelLimits FORE = new ChannelLimits(0, 1_049_620, 1_049_480, 7_584, 16, 64);

    public static final ChannelLimits BACK = new ChannelLimits(0, 4_096, 4_096, 0, 2, 16);
    public static final int CALLBACK_PROGRAM = 0x4000_0000;
    static final Op ROOT = new HandleOp.PutRootFh();
    private static final AtomicInteger NEXT_PORT = new AtomicInteger();

    /** An open file. */
    public record Opened(FileHandle handle, Stateid stateid) {
        public Op put() {
            return new HandleOp.PutFh(handle);
        }
    }

    public Credentials user = Credentials.ROOT;
    public int minorVersion = 2;
    final Bytes name;
    long verifier = 1;
    long clientId;
    SessionId session = new SessionId(0, 0);
    int sequence;
    int createSequence;
    MemoryClient wire;

    /** Only connects. */
    Client4(MemoryServer server, String name) {
        this.name = Bytes.of(name);
        wire = connect(server);
    }

    /** Has the server offer all versions, and gives a client that may open files. */
    public static Client4 mount(MemoryServer server, String name) {
        Client4 client = new Client4(server, name);
        client.establish();
        client.ok(new SessionOp.ReclaimComplete(false));
        return client;
    }

    static MemoryClient connect(MemoryServer server) {
        server.volume().setNfsVersions(EnumSet.allOf(NfsVersion.class));
        return server.connect(1 + NEXT_PORT.getAndIncrement() % 60_000);
    }

    /** Goes on with the same session on a new connection, as after a takeover or a restart. */
    public void reconnect(MemoryServer server) {
        wire.close();
        wire = connect(server);
    }

    /** Sends the operations behind a SEQUENCE. */
    public CompoundReply call(Op... ops) {
        CompoundReply reply = send(next(ops));
        sequence -= reply.replies().get(0).status() == Status4.OK ? 0 : 1;
        return reply;
    }

    public Status4 status(Op... ops) {
        return call(ops).status();
    }

    public CompoundReply ok(Op... ops) {
        CompoundReply reply = call(ops);
        assertThat(reply.status()).as("%s", reply).isEqualTo(Status4.OK);
        return reply;
    }

    /** Opens a file of the root for reading and writing, and makes it if need be. */
    public Opened open(String file) {
        return open(file, "owner", StateOp.Open.BOTH, 0);
    }

    public Opened open(String file, String owner, int access, int deny) {
        return opened(ok(new HandleOp.PutRootFh(), opening(file, owner, access, deny), new HandleOp.GetFh()));
    }

    public static Opened opened(CompoundReply reply) {
        return new Opened(
                reply.last(NameResult.GetFh.class).handle(),
                reply.last(StateResult.Open.class).stateid());
    }

    public static StateOp.Open opening(String file, String owner, int access, int deny) {
        var creation = new StateOp.Creation(StateOp.CreateHow.UNCHECKED, 0, Fattr.EMPTY);
        return new StateOp.Open(access, deny, owner(owner), creation, StateOp.Claim.named(Bytes.of(file)));
    }

    public static Owner owner(String name) {
        return new Owner(0, Bytes.of(name));
    }

    public static Op write(Stateid stateid, String text) {
        return new DataOp.Write(
                stateid,
                0,
                Stability.FILE_SYNC,
                Unpooled.wrappedBuffer(Bytes.of(text).unwrap()));
    }

    public static Op mkdir(String name) {
        return new NameOp.Create(NameOp.Create.DIRECTORY, Bytes.EMPTY, 0, Bytes.of(name), Fattr.EMPTY);
    }

    public String read(Opened file) {
        return ok(file.put(), new DataOp.Read(file.stateid(), 0, 4_096))
                .last(DataResult.Read.class)
                .data()
                .toString(StandardCharsets.UTF_8);
    }

    /** Takes a lock as the owner of this name, and gives the whole reply. */
    CompoundReply lock(Opened file, String owner, LockType type, long offset, long length) {
        return call(file.put(), new StateOp.Lock(type, false, offset, length, file.stateid(), owner(owner)));
    }

    /** Locks the whole file for writing. */
    Stateid lock(Opened file) {
        return stateidIn(lock(file, "locker", LockType.WRITE, 0, Nfs4.TO_THE_END));
    }

    void unlock(Opened file, Stateid lock) {
        ok(file.put(), new StateOp.LockU(lock, 0, Nfs4.TO_THE_END));
    }

    static Stateid stateidIn(CompoundReply reply) {
        return reply.last(StateResult.NewStateid.class).stateid();
    }

    int flags() {
        return ok().last(SessionResult.Sequence.class).flags();
    }

    /** Takes the one callback that the server has sent, and answers its CB_SEQUENCE with this status. */
    CallbackCall answerCallback(MemoryServer server, Status4 status) {
        List<RpcCall> calls = wire.connection().calls();
        server.runUntil(() -> !calls.isEmpty());
        assertThat(calls).hasSize(1);
        RpcCall rpc = calls.remove(0);
        CallbackCall call = CallbackCall.decode(rpc.program(), rpc.arguments());
        var done = new CallbackReply.Sequence(session, call.sequence().sequence(), 0, 0, 0);
        var reply = new CallbackReply(status, status == Status4.OK ? done : null, call.notifyLock() != null);
        server.volume()
                .handler()
                .onReply(wire.connection(), new RpcReply(rpc.xid(), null, Unpooled.wrappedBuffer(reply.toByteArray())));
        return call;
    }

    Status4 bind() {
        return alone(new SessionOp.BindConnToSession(session, SessionOp.BindConnToSession.FORE_OR_BOTH, false))
                .status();
    }

    /** Gets a client id and a session. */
    void establish() {
        var id = alone(exchangeId(0)).last(SessionResult.ExchangeId.class);
        clientId = id.clientId();
        createSequence = id.sequence() - 1;
        newSession(FORE);
    }

    SessionResult.CreateSession newSession(ChannelLimits fore) {
        var created = alone(createSession(++createSequence, fore)).last(SessionResult.CreateSession.class);
        session = created.session();
        sequence = 0;
        return created;
    }

    SessionOp.ExchangeId exchangeId(int flags) {
        return new SessionOp.ExchangeId(verifier, name, flags, SessionOp.Protection.NONE, Bytes.EMPTY);
    }

    SessionOp.CreateSession createSession(int sequenceId, ChannelLimits fore) {
        return new SessionOp.CreateSession(
                clientId,
                sequenceId,
                SessionOp.CreateSession.CONN_BACK_CHAN,
                fore,
                BACK,
                CALLBACK_PROGRAM,
                List.of(Credentials.ROOT));
    }

    /** Makes the slot's next call without sending it. */
    CompoundCall next(Op... ops) {
        return on(0, ++sequence, false, ops);
    }

    CompoundCall on(int slot, int sequenceId, boolean cacheThis, Op... ops) {
        List<Op> all = new ArrayList<>(List.of(new SessionOp.Sequence(session, sequenceId, slot, slot, cacheThis)));
        all.addAll(List.of(ops));
        return CompoundCall.of(minorVersion, all);
    }

    /** Sends the operations without a SEQUENCE. */
    CompoundReply alone(Op... ops) {
        return send(CompoundCall.of(minorVersion, List.of(ops)));
    }

    CompoundReply send(CompoundCall call) {
        return CompoundReply.decode(wire.exchange(user, call));
    }
}
