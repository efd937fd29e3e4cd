package org.ftnfs.server.nfs4;

import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.EnumSet;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import java.util.stream.Collectors;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.Orphans;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Mender;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.replication.Leadership;
import org.ftnfs.replication.net.DistinctWarnings;
import org.ftnfs.server.access.AccessCheck;
import org.ftnfs.server.call.Chores;
import org.ftnfs.server.call.Program;
import org.ftnfs.server.call.Task;
import org.ftnfs.server.lock.Locks;
import org.ftnfs.server.monitor.Section;
import org.ftnfs.server.nfs4.file.FileCall;
import org.ftnfs.server.nfs4.file.FileOps;
import org.ftnfs.server.volume.Work;
import org.jspecify.annotations.Nullable;

/** Serves NFSv4.1 (RFC 8881) and 4.2 (RFC 7862). It serves nothing until it is told which versions to offer. */
@API(status = API.Status.INTERNAL)
public final class Nfs4Program implements Program {
    final Operations operations;
    private final Nfs4State state;
    private final FileOps files;
    private final DistinctWarnings warnings = new DistinctWarnings(Nfs4Program.class);
    private Set<NfsVersion> versions = Set.of();

    /** This is null while the node does not lead. */
    private @Nullable Nfs4Term term;

    /** What the volume holds for its clients. */
    public record Counts(int clients, int sessions, int opens, int lockOwners, int orphans) {}

    /** Make one for the life of the store. {@code submitter} runs work as a transaction of its own. */
    public Nfs4Program(
            Store store,
            Supplier<Leadership> leadership,
            AccessCheck access,
            Supplier<Mender> mender,
            Function<Work<Boolean>, CompletableFuture<Boolean>> submitter) {
        state = new Nfs4State(store);
        files = new FileOps(store, leadership, access, mender, Leases.ADVERTISED_SECONDS, submitter);
        operations = new Operations(access);
    }

    /** Starts a term, which ends with its chores. It must precede the term's first transaction. */
    public void lead(Chores chores, Locks locks, LongSupplier nanoClock, RandomGenerator random) {
        term = new Nfs4Term(state, chores, locks, nanoClock, random);
        chores.whenClosed(() -> term = null);
    }

    /** Call this every few milliseconds, in any role. It frees old state also when NFSv4 is no longer served. */
    public void tick() {
        if (term != null) {
            term.tick();
        }
    }

    /** Goes by the applied rows, which is right for every transaction but that of a COMPOUND. */
    public Orphans.OpenFiles openFiles() {
        return (tx, file) -> state.opens.isOpen(file);
    }

    public boolean hasClientAt(InetAddress host) {
        return state.hasClientAt(ClientRow.Who.addressOf(host));
    }

    public Counts counts() {
        return new Counts(
                state.clients.size(),
                state.sessions.size(),
                state.opens.table.size(),
                state.lockers.size(),
                state.store.resident(Key.Type.ORPHAN).size());
    }

    /** Describes the state for operators, if there is any. */
    public Optional<Section> report() {
        return state.clients.size() == 0 ? Optional.empty() : Optional.of(StateReport.of(counts(), state.limits));
    }

    public void setLimits(StateLimits limits) {
        state.limits = limits;
    }

    public void setVersions(Set<NfsVersion> served) {
        versions = Set.copyOf(served);
    }

    @Override
    public boolean isServed() {
        return versions.contains(NfsVersion.V4_1) || versions.contains(NfsVersion.V4_2);
    }

    @Override
    public int number() {
        return Nfs4.PROGRAM;
    }

    @Override
    public int lowestVersion() {
        return Nfs4.VERSION;
    }

    @Override
    public int highestVersion() {
        return Nfs4.VERSION;
    }

    @Override
    public @Nullable Task decode(RpcCall call, InetSocketAddress client) {
        throw new IllegalStateException("a call of NFSv4 needs its connection");
    }

    @Override
    public @Nullable Task decode(RpcCall call, RpcConnection connection) {
        if (call.procedure() != Nfs4.COMPOUND) {
            return null;
        }
        CompoundCall compound = CompoundCall.of(call);
        FileCall fileCall = files.newCall(connection.remoteAddress(), call.credentials(), compound.minorVersion());
        return new CompoundTask(this, call, connection, compound, fileCall, term == null);
    }

    @Override
    public void onReply(RpcConnection connection, RpcReply reply) {
        if (term != null) {
            term.backChannels.onReply(connection, reply);
        }
    }

    @Override
    public void onClose(RpcConnection connection) {
        if (term != null) {
            term.bindings.onClose(connection);
            term.backChannels.onClose(connection);
        }
    }

    Nfs4Term term() {
        return Objects.requireNonNull(term);
    }

    boolean serves(int minorVersion, RpcConnection connection) {
        NfsVersion version = NfsVersion.ofMinor(minorVersion);
        if (!Feature.NFS4.isEnabled(state.store)) {
            refuse(
                    "NFSv4",
                    connection,
                    "the volume lacks the feature nfs4, so it serves only NFSv3 until `ftnfs upgrade`");
            return false;
        }
        if (minorVersion == 0) {
            String choices = EnumSet.copyOf(versions).stream()
                    .map(each -> "vers=" + each.label())
                    .collect(Collectors.joining(" or "));
            refuse("NFSv4.0", connection, "ftnfs does not serve that version; mount with -o " + choices);
        }
        return version != null && versions.contains(version);
    }

    private void refuse(String what, RpcConnection connection, String why) {
        warnings.warn("Refused " + what + " to "
                + NetUtil.toAddressString(connection.remoteAddress().getAddress()) + ": " + why);
    }
}
