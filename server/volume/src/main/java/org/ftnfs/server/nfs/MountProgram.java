package org.ftnfs.server.nfs;

import java.net.InetSocketAddress;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.SecurityFlavor;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.server.access.AccessCheck;
import org.ftnfs.server.access.Handles;
import org.ftnfs.server.access.MountPaths;
import org.ftnfs.server.call.Outcome;
import org.ftnfs.server.call.Program;
import org.ftnfs.server.call.Task;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Serves MOUNT. Versions 1 and 2 belong to NFS version 2, but boot loaders and showmount use them with version 3. */
public final class MountProgram implements Program {
    private static final Logger LOG = LoggerFactory.getLogger(MountProgram.class);
    private static final int MAX_LISTED_MOUNTS = 512;

    /** Before version 3, EXPORT also has this number. */
    private static final int EXPORTALL = 6;

    private final MountPaths paths;

    /** The protocol makes this list advisory, so it is not replicated. */
    private final Set<MountResult.Mount> mounts = new LinkedHashSet<>();

    @Deprecated
    public MountProgram(Gate gate) {
        this(gate.access);
    }

    @API(status = API.Status.INTERNAL)
    public MountProgram(AccessCheck access) {
        paths = new MountPaths(access);
    }

    @Override
    public int number() {
        return MountProcedure.PROGRAM;
    }

    @Override
    public int lowestVersion() {
        return 1;
    }

    @Override
    public int highestVersion() {
        return MountProcedure.VERSION;
    }

    @Override
    public @Nullable Task decode(RpcCall call, InetSocketAddress client) {
        boolean old = call.version() < MountProcedure.VERSION;
        MountProcedure procedure =
                old && call.procedure() == EXPORTALL ? MountProcedure.EXPORT : MountProcedure.of(call.procedure());
        return procedure == null ? null : new MountTask(procedure.decodeCall(call.arguments()), old, client);
    }

    /** A server in C never sees what follows a zero byte, so a client may count one into the length. */
    private static Bytes untilZero(Bytes path) {
        int length = 0;
        while (length < path.length() && path.byteAt(length) != 0) {
            length++;
        }
        return Bytes.wrap(Arrays.copyOf(path.unwrap(), length));
    }

    private final class MountTask implements Task {
        private final MountProcedure procedure;
        private final Bytes path;
        private final boolean old;
        private final InetSocketAddress client;
        private final Bytes host;
        private MountPaths.@Nullable Mounted mounted;

        MountTask(MountCall call, boolean old, InetSocketAddress client) {
            procedure = call.procedure();
            path = untilZero(call.path());
            this.old = old;
            this.client = client;
            host = Bytes.of(client.getAddress().getHostAddress());
        }

        @Override
        public boolean mayChange() {
            return procedure == MountProcedure.MNT;
        }

        @Override
        public Outcome run(Transaction tx) throws CacheMiss {
            Encodable result =
                    switch (procedure) {
                        case MNT -> mount(tx);
                        case DUMP -> new MountResult.Mounts(List.copyOf(mounts));
                        case EXPORT -> new MountResult.Exports(paths.exports(tx));
                        case NULL, UMNT, UMNTALL -> unmount(tx);
                    };
            return Outcome.plain(result);
        }

        @Override
        public Encodable noSpace() {
            mounted = null;
            return new MountResult.Failure(NfsStatus.NOENT);
        }

        /** A mount is listed and logged only now, because the run that found it might have been discarded. */
        @Override
        public Encodable onAnswer(Encodable result) {
            if (mounted != null) {
                if (mounted.wasMade()) {
                    LOG.warn("Made the exported directory {}, with mode 1777, because {} mounted it", path, host);
                }
                if (mounts.add(new MountResult.Mount(host, mounted.realPath())) && mounts.size() > MAX_LISTED_MOUNTS) {
                    mounts.remove(mounts.iterator().next());
                }
            }
            return result;
        }

        private Encodable mount(Transaction tx) throws CacheMiss {
            mounted = null;
            try {
                FsException.require(path.length() <= MountProcedure.MAX_PATH_BYTES, FsException.Reason.NAME_TOO_LONG);
                MountPaths.Mounted found = paths.mount(tx, client, path);
                FsException.require(
                        !old || found.handle().bytes().length() == Handles.BYTES, FsException.Reason.ACCESS_DENIED);
                mounted = found;
            } catch (FsException e) {
                tx.discard();
                return new MountResult.Failure(Statuses.of(e));
            }
            FileHandle handle = mounted.handle();
            if (old) {
                // The old reply has room for exactly 32 bytes, which is the size of every live handle.
                return out -> out.writeInt(NfsStatus.OK.code())
                        .writeBytes(handle.bytes().unwrap());
            }
            return new MountResult.Mounted(
                    handle,
                    mounted.flavors().stream().map(SecurityFlavor::number).toList());
        }

        private Encodable unmount(Transaction tx) throws CacheMiss {
            if (procedure == MountProcedure.UMNTALL) {
                mounts.removeIf(mount -> mount.host().equals(host));
            } else if (path.length() <= MountProcedure.MAX_PATH_BYTES) {
                mounts.remove(new MountResult.Mount(host, paths.realPath(tx, path)));
            }
            return new MountResult.Done();
        }
    }
}
