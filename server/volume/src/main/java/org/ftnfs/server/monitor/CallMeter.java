package org.ftnfs.server.monitor;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.LongSupplier;
import java.util.stream.Stream;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.nfsacl.AclResult;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.server.access.Admission;
import org.jspecify.annotations.Nullable;

/** Counts answered calls, on the volume's thread. No label comes from a client, so their number is fixed. */
public final class CallMeter {
    private static final long[] LATENCY_BOUNDS_NANOS = Arrays.stream(
                    new long[] {50, 100, 250, 500, 1_000, 2_500, 10_000, 25_000, 100_000, 250_000, 1_000_000, 5_000_000
                    })
            .map(micros -> micros * 1_000)
            .toArray();

    record Procedure(String program, String name, Histogram latency, Map<String, Long> errors) {
        Procedure(String program, String name) {
            this(program, name, new Histogram(LATENCY_BOUNDS_NANOS), new TreeMap<>());
        }

        Procedure copy() {
            return new Procedure(program, name, latency.copy(), new TreeMap<>(errors));
        }
    }

    /** A copy of the counts, for another thread. */
    public static final class Counts {
        final List<Procedure> procedures = new ArrayList<>();
        final Map<RpcError.Kind, Long> rejections = new EnumMap<>(RpcError.Kind.class);
        final Map<CacheMiss.Reason, Long> waits = new EnumMap<>(CacheMiss.Reason.class);
        final Map<CacheMiss.Reason, Long> overdue = new EnumMap<>(CacheMiss.Reason.class);
        long receivedBytes;
        long readBytes;
        long cacheHits;
        long cacheMisses;

        private Counts() {}
    }

    private final LongSupplier nanoClock;
    private final Counts counts = new Counts();
    private final int firstOfMount;
    private final int firstOfAcl;
    private final int other;
    private final Activity activity;
    private final Procedure nfs4Null = new Procedure("nfs4", "NULL");
    private final Procedure nfs4OtherMinor = new Procedure("nfs4", "COMPOUND");
    private final Map<NfsVersion, Map<OpCode, Procedure>> compounds = new EnumMap<>(NfsVersion.class);
    private final ByteBuf scratch = Unpooled.buffer();
    private long replies;

    public CallMeter(LongSupplier nanoClock) {
        this.nanoClock = nanoClock;
        activity = new Activity(nanoClock.getAsLong());
        for (NfsProcedure procedure : NfsProcedure.values()) {
            counts.procedures.add(new Procedure(programOf(NfsVersion.V3), procedure.name()));
        }
        firstOfMount = counts.procedures.size();
        for (MountProcedure procedure : MountProcedure.values()) {
            counts.procedures.add(new Procedure("mount", procedure.name()));
        }
        firstOfAcl = counts.procedures.size();
        for (String procedure : List.of("NULL", "GETACL", "SETACL")) {
            counts.procedures.add(new Procedure("nfsacl", procedure));
        }
        other = counts.procedures.size();
        counts.procedures.add(new Procedure("other", "OTHER"));
        // A series that starts at zero lets a rate show its first increase.
        for (CacheMiss.Reason reason : CacheMiss.Reason.values()) {
            counts.waits.put(reason, 0L);
            counts.overdue.put(reason, 0L);
        }
    }

    /** Gives the moment of arrival that {@link #onReply} takes. */
    public long now() {
        return nanoClock.getAsLong();
    }

    /** Counts a reply. The procedure must exist, and the reply must not have been sent yet. */
    public void onReply(RpcCall call, Encodable result, long arrivedAtNanos) {
        count(call, result, now() - arrivedAtNanos);
    }

    /** Counts a reply also in the {@link #activity}. The file is null if the call reached none. */
    @API(status = API.Status.INTERNAL)
    public void onReply(
            RpcCall call,
            Encodable result,
            long arrivedAtNanos,
            InetAddress client,
            @Nullable Admission file,
            int writtenBytes) {
        long now = now();
        int readBytes = count(call, result, now - arrivedAtNanos);
        activity.add(now, client, call.credentials(), file, readBytes, writtenBytes, now - arrivedAtNanos);
    }

    @API(status = API.Status.INTERNAL)
    public Activity activity() {
        return activity;
    }

    /** Gives the bytes of file data in the reply. */
    private int count(RpcCall call, Encodable result, long nanos) {
        boolean isNfs4 = call.program() == Nfs4.PROGRAM && call.version() == Nfs4.VERSION;
        Procedure procedure = isNfs4 ? nfs4ProcedureOf(call) : procedureOf(call);
        procedure.latency().add(nanos);
        replies++;
        counts.receivedBytes += call.argumentBytes();
        ByteBuf data = result.bulk();
        int readBytes = data == null ? 0 : data.readableBytes();
        counts.readBytes += readBytes;
        Enum<?> status = isNfs4 ? nfs4StatusOf(call, result) : statusOf(call, result);
        if (status != NfsStatus.OK && status != Status4.OK) {
            procedure.errors().merge(status.name(), 1L, Long::sum);
        }
        return readBytes;
    }

    @API(status = API.Status.INTERNAL)
    public long replies() {
        return replies;
    }

    public void onRejection(RpcError error) {
        counts.rejections.merge(error.kind(), 1L, Long::sum);
    }

    /** Counts a call as it first waits for this reason. */
    @API(status = API.Status.INTERNAL)
    public void onWait(CacheMiss.Reason reason) {
        counts.waits.merge(reason, 1L, Long::sum);
    }

    /** Counts a call that still waits at its deadline. */
    @API(status = API.Status.INTERNAL)
    public void onOverdue(CacheMiss.Reason reason) {
        counts.overdue.merge(reason, 1L, Long::sum);
    }

    /** A call has missed if it had to wait for a read of the disk. */
    public void onCacheUse(boolean missed) {
        if (missed) {
            counts.cacheMisses++;
        } else {
            counts.cacheHits++;
        }
    }

    public Counts counts() {
        Counts copy = new Counts();
        counts.procedures.forEach(procedure -> copy.procedures.add(procedure.copy()));
        Stream.concat(
                        Stream.of(nfs4Null, nfs4OtherMinor),
                        compounds.values().stream().flatMap(ofVersion -> ofVersion.values().stream()))
                .filter(procedure -> procedure.latency().count() > 0)
                .forEach(procedure -> copy.procedures.add(procedure.copy()));
        copy.rejections.putAll(counts.rejections);
        copy.waits.putAll(counts.waits);
        copy.overdue.putAll(counts.overdue);
        copy.receivedBytes = counts.receivedBytes;
        copy.readBytes = counts.readBytes;
        copy.cacheHits = counts.cacheHits;
        copy.cacheMisses = counts.cacheMisses;
        return copy;
    }

    static String programOf(NfsVersion version) {
        return version == NfsVersion.V3 ? "nfs" : "nfs" + version.label();
    }

    private Procedure procedureOf(RpcCall call) {
        return counts.procedures.get(
                switch (call.program()) {
                    case NfsProcedure.PROGRAM -> call.procedure();
                    case MountProcedure.PROGRAM ->
                        MountProcedure.of(call.procedure()) == null ? other : firstOfMount + call.procedure();
                    case AclCall.PROGRAM -> firstOfAcl + call.procedure();
                    default -> other;
                });
    }

    /** A COMPOUND counts once, under its minor version and the operation that it was made for. */
    private Procedure nfs4ProcedureOf(RpcCall call) {
        NfsVersion version = NfsVersion.of(call);
        if (version == null) {
            return CompoundCall.isIn(call) ? nfs4OtherMinor : nfs4Null;
        }
        Map<OpCode, Procedure> ofVersion = compounds.computeIfAbsent(version, unused -> new EnumMap<>(OpCode.class));
        return ofVersion.computeIfAbsent(
                CompoundCall.of(call).purpose(), code -> new Procedure(programOf(version), code.name()));
    }

    private Status4 nfs4StatusOf(RpcCall call, Encodable result) {
        if (result instanceof CompoundReply reply) {
            return reply.status();
        }
        if (!CompoundCall.isIn(call)) {
            return Status4.OK;
        }
        // A slot holds its reply encoded.
        result.encodeHead(scratch.clear());
        return Status4.decode(scratch);
    }

    private NfsStatus statusOf(RpcCall call, Encodable result) {
        if (result instanceof NfsResult nfs) {
            return nfs.status();
        }
        if (result instanceof MountResult.Failure failure) {
            return failure.status();
        }
        if (result instanceof AclResult acl) {
            return acl.status();
        }
        if ((call.program() != NfsProcedure.PROGRAM && call.program() != AclCall.PROGRAM) || call.procedure() == 0) {
            return NfsStatus.OK;
        }
        // The reply cache holds a change's result encoded.
        result.encodeHead(scratch.clear());
        return NfsStatus.decode(scratch);
    }
}
