package org.ftnfs.server.lock;

import java.net.InetSocketAddress;
import java.util.function.Supplier;
import org.ftnfs.protocol.nlm.Reboot;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.server.call.Outcome;
import org.ftnfs.server.call.Program;
import org.ftnfs.server.call.Task;
import org.jspecify.annotations.Nullable;

/** The status monitor, as far as other machines use it. It watches no host for anyone but this lock manager. */
public final class StatusMonitorProgram implements Program {
    private static final int STAT = 1;
    private static final int MON = 2;
    private static final int UNMON = 3;
    private static final int UNMON_ALL = 4;
    private static final int SUCCEEDED = 0;
    private static final int FAILED = 1;

    private final Supplier<Locks> leading;

    /** {@code leading} is asked only while the node leads. */
    public StatusMonitorProgram(Supplier<Locks> leading) {
        this.leading = leading;
    }

    @Override
    public int number() {
        return Reboot.MONITOR_PROGRAM;
    }

    @Override
    public int lowestVersion() {
        return Reboot.MONITOR_VERSION;
    }

    @Override
    public int highestVersion() {
        return Reboot.MONITOR_VERSION;
    }

    @Override
    public @Nullable Task decode(RpcCall call, InetSocketAddress client) {
        return switch (call.procedure()) {
            case STAT -> stateAfter(out -> out.writeInt(SUCCEEDED));
            case MON -> stateAfter(out -> out.writeInt(FAILED));
            case UNMON, UNMON_ALL -> stateAfter(LockTask.NOTHING);
            case Reboot.NOTIFY -> new RebootTask(leading, client.getAddress(), Reboot.decode(call.arguments()), false);
            default -> null;
        };
    }

    private LockTask stateAfter(Encodable head) {
        return tx -> {
            int state = leading.get().grace.state();
            return Outcome.plain(out -> {
                head.encode(out);
                out.writeInt(state);
            });
        };
    }
}
