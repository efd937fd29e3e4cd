package org.ftnfs.server.call;

import io.netty.util.NetUtil;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcHandler;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.protocol.rquota.QuotaQuery;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.XdrException;
import org.ftnfs.server.client.Clients;
import org.ftnfs.server.client.Connection;
import org.ftnfs.server.client.Replay;
import org.ftnfs.server.monitor.CallMeter;
import org.ftnfs.server.monitor.Overview;
import org.jspecify.annotations.Nullable;

/** Finds each call's program, answers what RPC itself answers, and hands the rest to the pipeline. */
public final class Dispatcher implements RpcHandler {
    private static final int NULL_PROCEDURE = 0;
    private static final Encodable NOTHING = out -> {};

    private final Pipeline pipeline;
    private final List<Program> programs;
    private final CallMeter meter;
    private final Clients clients;
    private final IdentityHashMap<RpcConnection, Open> open = new IdentityHashMap<>();

    /** These open connections have made no call but a {@link Probe}, and are not shown as clients. */
    private final Set<RpcConnection> probing = Collections.newSetFromMap(new IdentityHashMap<>());

    private boolean servesNfs3 = true;

    /** An open connection, and the versions of NFS in which it has called. */
    private record Open(Connection client, Set<NfsVersion> versions) {}

    public Dispatcher(Pipeline pipeline, List<Program> programs, CallMeter meter) {
        this.meter = meter;
        this.pipeline = pipeline;
        this.programs = programs;
        clients = pipeline.clients;
    }

    public int openConnections() {
        return open.size() - probing.size();
    }

    /** Without NFSv3, MOUNT and the lock protocols are not served either. Clients of NFSv4 use rquota too. */
    @API(status = API.Status.INTERNAL)
    public void setServesNfs3(boolean serves) {
        servesNfs3 = serves;
    }

    public List<Overview.Client> hosts() {
        Map<String, List<Open>> hosts = new TreeMap<>();
        open.forEach((connection, each) -> {
            if (!probing.contains(connection)) {
                String host = NetUtil.toAddressString(each.client().address().getAddress());
                hosts.computeIfAbsent(host, unused -> new ArrayList<>()).add(each);
            }
        });
        return hosts.entrySet().stream()
                .map(host -> describe(host.getKey(), host.getValue()))
                .toList();
    }

    @Override
    public void onOpen(RpcConnection connection) {
        open.put(connection, new Open(clients.open(connection.remoteAddress()), EnumSet.noneOf(NfsVersion.class)));
        pipeline.onConnectionOpened();
    }

    @Override
    public int expectedReplyBytes(RpcCall call) {
        Program program = find(call);
        return program == null ? 0 : program.expectedReplyBytes(call);
    }

    @Override
    public void onClose(RpcConnection connection) {
        clients.close(Objects.requireNonNull(open.remove(connection)).client());
        probing.remove(connection);
        programs.forEach(program -> program.onClose(connection));
        pipeline.onConnectionClosed();
    }

    @Override
    public void onCall(RpcConnection connection, RpcCall call) {
        Open from = Objects.requireNonNull(open.get(connection));
        if (from.client().calls() == 0) {
            if (Probe.isIn(call)) {
                probing.add(connection);
                connection.reply(call, NOTHING);
                return;
            }
            probing.remove(connection);
        }
        clients.onCall(from.client(), call);
        Program program = find(call);
        if (program == null) {
            reject(connection, call, refusalOf(call));
        } else {
            dispatch(program, connection, call, from);
        }
    }

    @Override
    public void onReply(RpcConnection connection, RpcReply reply) {
        programs.forEach(program -> program.onReply(connection, reply));
    }

    @Override
    public void onContextLost(RpcConnection connection, RpcCall call) {
        clients.onContextLost(Objects.requireNonNull(open.get(connection)).client(), call);
    }

    /** The state may be half changed, so the node must not go on. */
    @Override
    public void onFailure(Throwable cause) {
        Thread thread = Thread.currentThread();
        thread.getUncaughtExceptionHandler().uncaughtException(thread, cause);
    }

    private static Overview.Client describe(String host, List<Open> connections) {
        return new Overview.Client(
                host,
                connections.size(),
                connections.stream().mapToLong(each -> each.client().calls()).sum(),
                connections.stream()
                        .flatMap(each -> each.versions().stream())
                        .distinct()
                        .sorted()
                        .map(NfsVersion::label)
                        .toList());
    }

    private @Nullable Program find(RpcCall call) {
        for (Program program : programs) {
            if (offers(program, call)
                    && call.version() >= program.lowestVersion()
                    && call.version() <= program.highestVersion()) {
                return program;
            }
        }
        return null;
    }

    /** NFSv4 needs a transport that controls congestion (RFC 8881, section 2.9.1), so it is not offered over UDP. */
    private boolean offers(Program program, RpcCall call) {
        boolean isNfs4 = program.number() == Nfs4.PROGRAM && program.lowestVersion() == Nfs4.VERSION;
        boolean isOffered = isNfs4 ? !call.isDatagram() : servesNfs3 || program.number() == QuotaQuery.PROGRAM;
        return program.number() == call.program() && isOffered && program.isServed();
    }

    private RpcError refusalOf(RpcCall call) {
        List<Program> offered =
                programs.stream().filter(program -> offers(program, call)).toList();
        if (offered.isEmpty()) {
            return RpcError.PROG_UNAVAIL;
        }
        return RpcError.programMismatch(
                offered.stream().mapToInt(Program::lowestVersion).min().orElseThrow(),
                offered.stream().mapToInt(Program::highestVersion).max().orElseThrow());
    }

    private static void noteVersion(RpcCall call, Open from) {
        NfsVersion version = NfsVersion.of(call);
        if (version != null) {
            from.versions().add(version);
        }
    }

    private void dispatch(Program program, RpcConnection connection, RpcCall call, Open from) {
        Connection client = from.client();
        if (call.procedure() == NULL_PROCEDURE) {
            meter.onReply(call, NOTHING, meter.now());
            connection.reply(call, NOTHING);
            return;
        }
        Task task;
        try {
            task = program.decode(call, connection);
            noteVersion(call, from);
        } catch (XdrException e) {
            reject(connection, call, RpcError.GARBAGE_ARGS);
            return;
        }
        if (task == null) {
            reject(connection, call, RpcError.PROC_UNAVAIL);
            return;
        }
        Replay replay = task.replay(() -> clients.byFingerprint(client, call));
        pipeline.submit(new Call(connection, call, client, task, replay, meter));
    }

    private void reject(RpcConnection connection, RpcCall call, RpcError error) {
        meter.onRejection(error);
        connection.reject(call, error);
    }
}
