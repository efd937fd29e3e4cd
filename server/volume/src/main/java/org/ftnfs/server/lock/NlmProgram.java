package org.ftnfs.server.lock;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.function.Supplier;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nlm.LockCall;
import org.ftnfs.protocol.nlm.NlmProcedure;
import org.ftnfs.protocol.nlm.NlmResult;
import org.ftnfs.protocol.nlm.Reboot;
import org.ftnfs.protocol.nlm.ShareCall;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.server.access.AccessCheck;
import org.ftnfs.server.call.Outcome;
import org.ftnfs.server.call.Program;
import org.ftnfs.server.call.Task;
import org.ftnfs.server.nfs.LockGate;
import org.jspecify.annotations.Nullable;

/** The network lock manager. Versions 1 to 3 differ from 4 only in their 32-bit ranges. */
public final class NlmProgram implements Program {
    private final Supplier<Locks> leading;
    private final AccessCheck access;

    /** {@code leading} is asked only while the node leads. */
    @API(status = API.Status.INTERNAL)
    public NlmProgram(Supplier<Locks> leading, AccessCheck access) {
        this.leading = leading;
        this.access = access;
    }

    /**
     * Makes the program with the gate's access check.
     *
     * @deprecated Pass the {@link AccessCheck} itself.
     */
    @Deprecated
    @SuppressWarnings("InlineMeSuggester")
    public NlmProgram(Supplier<Locks> leading, LockGate gate) {
        this(leading, gate.accessCheck());
    }

    @Override
    public int number() {
        return NlmProcedure.PROGRAM;
    }

    @Override
    public int lowestVersion() {
        return 1;
    }

    @Override
    public int highestVersion() {
        return NlmProcedure.VERSION;
    }

    @Override
    public @Nullable Task decode(RpcCall call, InetSocketAddress client) {
        return decode(call, client, null);
    }

    @Override
    public @Nullable Task decode(RpcCall call, InetSocketAddress client, @Nullable InetSocketAddress called) {
        if (call.procedure() == NlmProcedure.GRANTED.result()) {
            return onGrantedResult(client, NlmResult.decode(NlmProcedure.GRANTED, call.version(), call.arguments()));
        }
        NlmProcedure procedure = NlmProcedure.of(call.procedure());
        if (procedure == null) {
            return null;
        }
        InetAddress known = called == null || called.getAddress().isAnyLocalAddress() ? null : called.getAddress();
        LockCaller caller = new LockCaller(access, client, call.credentials(), known);
        return switch (procedure) {
            case TEST, LOCK, CANCEL, UNLOCK, NM_LOCK ->
                new RangeTask(
                        leading,
                        caller,
                        LockCall.decode(procedure, call.version(), call.arguments()),
                        call.procedure() != procedure.number());
            case SHARE, UNSHARE ->
                new ShareTask(leading, caller, ShareCall.decode(procedure, call.version(), call.arguments()));
            case FREE_ALL -> new RebootTask(leading, client.getAddress(), Reboot.decode(call.arguments()), true);
            // Only clients are granted locks.
            case GRANTED -> null;
        };
    }

    private LockTask onGrantedResult(InetSocketAddress client, NlmResult answer) {
        return tx -> {
            leading.get().offers.onAnswer(client.getAddress(), answer);
            return Outcome.plain(LockTask.NOTHING);
        };
    }
}
