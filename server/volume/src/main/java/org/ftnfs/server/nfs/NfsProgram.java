package org.ftnfs.server.nfs;

import java.net.InetSocketAddress;
import java.util.EnumSet;
import java.util.Set;
import java.util.function.Supplier;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.AccessTimes;
import org.ftnfs.containerfs.FsException;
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
import org.ftnfs.server.call.Durability;
import org.ftnfs.server.call.Outcome;
import org.ftnfs.server.call.Program;
import org.ftnfs.server.call.Task;
import org.jspecify.annotations.Nullable;

/** NFS version 3 (RFC 1813). */
public final class NfsProgram implements Program {
    private static final Set<NfsProcedure> READS_OF_CONTENT =
            EnumSet.of(NfsProcedure.READ, NfsProcedure.READLINK, NfsProcedure.READDIR, NfsProcedure.READDIRPLUS);

    private final Gate gate;
    private final Supplier<Mender> mender;
    private final AccessTimes accessTimes;
    private final DataCalls data;
    private final VolumeCalls volume;

    public NfsProgram(Store store, Replica replica, Gate gate, Supplier<Mender> mender) {
        this(store, replica::leadership, gate, mender, new AccessTimes());
    }

    @API(status = API.Status.INTERNAL)
    public NfsProgram(
            Store store, Supplier<Leadership> leadership, Gate gate, Supplier<Mender> mender, AccessTimes accessTimes) {
        this.accessTimes = accessTimes;
        this.mender = mender;
        this.gate = gate;
        data = new DataCalls(store, leadership);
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

    private NfsResult execute(Visit visit, NfsCall call) throws CacheMiss, DamagedPage, FsException, Refusal {
        return switch (call.procedure()) {
            case NULL -> new NfsResult.Null();
            case GETATTR -> new NfsResult.GetAttr(visit.attributes());
            case SETATTR -> AttributeCalls.setAttr(visit, (NfsCall.SetAttr) call);
            case LOOKUP -> NameCalls.lookup(visit, (NfsCall.Lookup) call);
            case ACCESS -> AttributeCalls.access(visit, (NfsCall.Access) call);
            case READLINK -> NameCalls.readLink(visit);
            case READ -> data.read(visit, (NfsCall.Read) call);
            case WRITE -> data.write(visit, (NfsCall.Write) call);
            case CREATE -> CreateCalls.create(visit, (NfsCall.Create) call);
            case MKDIR -> CreateCalls.mkDir(visit, (NfsCall.MkDir) call);
            case SYMLINK -> CreateCalls.symlink(visit, (NfsCall.Symlink) call);
            case MKNOD -> CreateCalls.mkNod(visit, (NfsCall.MkNod) call);
            case REMOVE -> NameCalls.remove(visit, ((NfsCall.Remove) call).name(), false);
            case RMDIR -> NameCalls.remove(visit, ((NfsCall.RmDir) call).name(), true);
            case RENAME -> NameCalls.rename(visit, (NfsCall.Rename) call);
            case LINK -> NameCalls.link(visit, (NfsCall.Link) call);
            case READDIR -> ListingCalls.readDir(visit, (NfsCall.ReadDir) call);
            case READDIRPLUS -> ListingCalls.readDirPlus(visit, (NfsCall.ReadDirPlus) call);
            case FSSTAT -> volume.fsStat(visit);
            case FSINFO -> volume.fsInfo(visit);
            case PATHCONF -> volume.pathConf(visit);
            case COMMIT -> data.commit(visit);
        };
    }

    private final class NfsTask implements Task {
        private final NfsCall.OnHandle call;
        private final NfsProcedure procedure;
        private final InetSocketAddress client;
        private final Credentials credentials;
        private long lastMendedPage = -1;
        private final boolean datagram;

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
            Visit visit;
            try {
                visit = gate.admit(tx, call.handle(), client, credentials);
            } catch (Refusal e) {
                return Outcome.plain(procedure.failure(e.status));
            } catch (FsException e) {
                return Outcome.plain(procedure.failure(Refusal.statusOf(e)));
            }
            if (visit.readOnly && mayChange()) {
                return Outcome.plain(failure(visit, NfsStatus.ROFS));
            }
            NfsResult result = attempt(visit);
            if (procedure == NfsProcedure.RENAME || procedure == NfsProcedure.RMDIR) {
                gate.forgetRoots();
            } else if (procedure == NfsProcedure.REMOVE) {
                gate.onFileRemoved();
            }
            return new Outcome(
                    datagram ? Datagrams.withLimits(result) : result,
                    durabilityOf(result),
                    mayChange() ? Outcome.Disposition.RECORD_AND_SEND : Outcome.Disposition.SEND);
        }

        @Override
        public Encodable noSpace() {
            return procedure.failure(NfsStatus.NOSPC);
        }

        private NfsResult attempt(Visit visit) throws CacheMiss {
            try {
                NfsResult result = execute(visit, call);
                if (READS_OF_CONTENT.contains(procedure)) {
                    accessTimes.onRead(visit.tx, visit.subject);
                }
                return result;
            } catch (Refusal e) {
                return failure(visit, e.status);
            } catch (FsException e) {
                return failure(visit, Refusal.statusOf(e));
            } catch (DamagedPage e) {
                // A call reads its pages in rising order, so each gets one try.
                if (e.page() > lastMendedPage) {
                    lastMendedPage = e.page();
                    throw mender.get().repair(e);
                }
                return failure(visit, NfsStatus.IO);
            }
        }

        private NfsResult failure(Visit visit, NfsStatus status) {
            visit.tx.discard();
            Attributes unchanged = visit.attributes();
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
