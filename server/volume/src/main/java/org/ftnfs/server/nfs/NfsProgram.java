package org.ftnfs.server.nfs;

import java.net.InetSocketAddress;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.PageRepair;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.Mender;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs.Wcc;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.replication.Leadership;
import org.ftnfs.replication.Replica;
import org.ftnfs.server.access.AccessCheck;
import org.ftnfs.server.access.Admission;
import org.ftnfs.server.call.Durability;
import org.ftnfs.server.call.Outcome;
import org.ftnfs.server.call.Program;
import org.ftnfs.server.call.Task;
import org.jspecify.annotations.Nullable;

/** Serves NFS version 3 (RFC 1813) by translating each procedure into an operation of the file system. */
public final class NfsProgram implements Program {
    private final AccessCheck access;
    private final Function<DamagedPage, CacheMiss> repairer;
    private final DataCalls data;
    private final VolumeCalls volume;

    @Deprecated
    public NfsProgram(Store store, Replica replica, Gate gate, Supplier<Mender> mender) {
        this(store, replica::leadership, gate.access, mender);
    }

    @API(status = API.Status.INTERNAL)
    public NfsProgram(Store store, Supplier<Leadership> leadership, AccessCheck access, Supplier<Mender> mender) {
        this.access = access;
        repairer = damage -> mender.get().repair(damage);
        data = new DataCalls(leadership);
        volume = new VolumeCalls(store, leadership);
    }

    @Override
    public int number() {
        return NfsProcedure.PROGRAM;
    }

    @Override
    public int lowestVersion() {
        return NfsProcedure.VERSION;
    }

    @Override
    public int highestVersion() {
        return NfsProcedure.VERSION;
    }

    @Override
    public @Nullable Task decode(RpcCall call, InetSocketAddress client) {
        NfsProcedure procedure = NfsProcedure.of(call.procedure());
        if (procedure != null && procedure.decodeCall(call.arguments()) instanceof NfsCall.OnHandle decoded) {
            return new NfsTask(decoded, client, call.credentials(), call.isDatagram());
        }
        return null;
    }

    private NfsResult execute(NfsRequest request, NfsCall call) throws CacheMiss, DamagedPage, FsException {
        return switch (call.procedure()) {
            case NULL -> new NfsResult.Null();
            case GETATTR -> new NfsResult.GetAttr(request.attributes());
            case SETATTR -> AttributeCalls.setAttr(request, (NfsCall.SetAttr) call);
            case LOOKUP -> NameCalls.lookup(request, (NfsCall.Lookup) call);
            case ACCESS -> AttributeCalls.access(request, (NfsCall.Access) call);
            case READLINK -> NameCalls.readLink(request);
            case READ -> data.read(request, (NfsCall.Read) call);
            case WRITE -> data.write(request, (NfsCall.Write) call);
            case CREATE -> CreateCalls.create(request, (NfsCall.Create) call);
            case MKDIR -> CreateCalls.mkDir(request, (NfsCall.MkDir) call);
            case SYMLINK -> CreateCalls.symlink(request, (NfsCall.Symlink) call);
            case MKNOD -> CreateCalls.mkNod(request, (NfsCall.MkNod) call);
            case REMOVE -> NameCalls.remove(request, (NfsCall.Remove) call);
            case RMDIR -> NameCalls.rmDir(request, (NfsCall.RmDir) call);
            case RENAME -> NameCalls.rename(request, (NfsCall.Rename) call);
            case LINK -> NameCalls.link(request, (NfsCall.Link) call);
            case READDIR -> ListingCalls.readDir(request, (NfsCall.ReadDir) call);
            case READDIRPLUS -> ListingCalls.readDirPlus(request, (NfsCall.ReadDirPlus) call);
            case FSSTAT -> volume.fsStat(request);
            case FSINFO -> volume.fsInfo(request);
            case PATHCONF -> volume.pathConf(request);
            case COMMIT -> data.commit(request);
        };
    }

    private final class NfsTask implements Task {
        private final NfsCall.OnHandle call;
        private final NfsProcedure procedure;
        private final InetSocketAddress client;
        private final Credentials credentials;
        private final PageRepair repair = new PageRepair(repairer);
        private final boolean datagram;
        private @Nullable Admission subject;
        private int writtenBytes;

        NfsTask(NfsCall.OnHandle call, InetSocketAddress client, Credentials credentials, boolean datagram) {
            this.call = datagram ? Datagrams.shorten(call) : call;
            this.datagram = datagram;
            this.client = client;
            this.credentials = credentials;
            procedure = call.procedure();
        }

        @Override
        public boolean mayChange() {
            return procedure.isChange();
        }

        @Override
        public Outcome run(Transaction tx) throws CacheMiss {
            writtenBytes = 0;
            NfsRequest request;
            try {
                boolean isOfMount = procedure == NfsProcedure.GETATTR || procedure == NfsProcedure.FSINFO;
                request = new NfsRequest(
                        access.fileSystem(),
                        isOfMount
                                ? access.admitToMount(tx, call.handle(), client, credentials)
                                : access.admit(tx, call.handle(), client, credentials));
            } catch (FsException e) {
                return Outcome.plain(procedure.failure(Statuses.of(e)));
            }
            subject = request.admission;
            if (request.readOnly && mayChange()) {
                return Outcome.plain(failure(tx, request, Statuses.of(FsException.Reason.READ_ONLY)));
            }
            NfsResult result = attempt(tx, request);
            writtenBytes = result instanceof NfsResult.Write write ? write.count() : 0;
            return new Outcome(
                    datagram ? Datagrams.withLimits(result) : result,
                    durabilityOf(result),
                    mayChange() ? Outcome.Disposition.RECORD_AND_SEND : Outcome.Disposition.SEND);
        }

        @Override
        public @Nullable Admission subject() {
            return subject;
        }

        @Override
        public int writtenBytes() {
            return writtenBytes;
        }

        @Override
        public Encodable noSpace() {
            writtenBytes = 0;
            return procedure.failure(NfsStatus.NOSPC);
        }

        private NfsResult attempt(Transaction tx, NfsRequest request) throws CacheMiss {
            try {
                return repair.run(() -> execute(request, call));
            } catch (FsException e) {
                return failure(tx, request, Statuses.of(e));
            }
        }

        private NfsResult failure(Transaction tx, NfsRequest request, NfsStatus status) {
            tx.discard();
            Attributes unchanged = request.attributes();
            Wcc wcc = Wcc.of(unchanged, unchanged);
            boolean withinDirectory = call instanceof NfsCall.Rename rename
                    && rename.toDirectory().equals(call.handle());
            return new NfsResult.Failure(
                    procedure,
                    status,
                    unchanged,
                    procedure == NfsProcedure.LINK ? Wcc.NONE : wcc,
                    withinDirectory ? wcc : Wcc.NONE);
        }

        private Durability durabilityOf(NfsResult result) {
            if (result instanceof NfsResult.Write write && write.committed() == Stability.UNSTABLE) {
                return Durability.UNSTABLE;
            }
            return procedure == NfsProcedure.COMMIT ? Durability.FLUSHED : Durability.STABLE;
        }
    }
}
