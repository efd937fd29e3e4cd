package org.ftnfs.server.nfs;

import java.net.InetSocketAddress;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.server.call.Outcome;
import org.ftnfs.server.call.Program;
import org.ftnfs.server.call.Task;
import org.ftnfs.server.exports.Export;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * MOUNT. Versions 1 and 2 belong to NFS version 2, but boot loaders and showmount use them with version 3. A writer's
 * first mount of an export makes its directory, since a volume may have no other way in.
 */
public final class MountProgram implements Program {
    private static final Logger LOG = LoggerFactory.getLogger(MountProgram.class);
    private static final int MAX_LISTED_MOUNTS = 512;

    /** Before version 3, another number for EXPORT. */
    private static final int EXPORTALL = 6;

    private final Gate gate;

    /** The protocol makes this list advisory, so it is not replicated. */
    private final Set<MountResult.Mount> mounts = new LinkedHashSet<>();

    public MountProgram(Gate gate) {
        this.gate = gate;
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
        private boolean madeDirectory;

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
            return switch (procedure) {
                case MNT -> tryMount(tx);
                case DUMP -> Outcome.plain(new MountResult.Mounts(List.copyOf(mounts)));
                case EXPORT ->
                    Outcome.plain(new MountResult.Exports(gate.roots(tx).describe()));
                case NULL, UMNT, UMNTALL -> {
                    unmount(tx);
                    yield Outcome.plain(new MountResult.Done());
                }
            };
        }

        @Override
        public Encodable noSpace() {
            return new MountResult.Failure(NfsStatus.NOENT);
        }

        private void unmount(Transaction tx) throws CacheMiss {
            if (procedure == MountProcedure.UMNTALL) {
                mounts.removeIf(mount -> mount.host().equals(host));
            } else if (path.length() <= MountProcedure.MAX_PATH_BYTES) {
                Walk walk = Walk.along(new LiveTree(tx), path);
                mounts.remove(
                        new MountResult.Mount(host, walk.end() == Walk.End.REACHED ? walk.realPathOr(path) : path));
            }
        }

        private Outcome tryMount(Transaction tx) throws CacheMiss {
            try {
                return mount(tx);
            } catch (Refusal e) {
                return Outcome.plain(new MountResult.Failure(e.status));
            } catch (FsException e) {
                tx.discard();
                return Outcome.plain(new MountResult.Failure(Refusal.statusOf(e)));
            }
        }

        private Outcome mount(Transaction tx) throws CacheMiss, FsException, Refusal {
            Refusal.unless(path.length() <= MountProcedure.MAX_PATH_BYTES, NfsStatus.NAMETOOLONG);
            ExportRoots roots = gate.roots(tx);
            Walk walk = Walk.along(new LiveTree(tx), path);
            if (walk.end() != Walk.End.REACHED) {
                return makeOrRefuse(tx, roots, walk);
            }
            FileHandle handle = gate.handles()
                    .encode(admittingRoot(roots, walk), walk.last().id());
            if (madeDirectory) {
                LOG.warn("Made the exported directory {}, with mode 1777, because {} mounted it", path, host);
            }
            if (mounts.add(new MountResult.Mount(host, walk.realPathOr(path))) && mounts.size() > MAX_LISTED_MOUNTS) {
                mounts.remove(mounts.iterator().next());
            }
            if (old) {
                // The old reply has room for exactly 32 bytes, which is the size of every handle.
                return Outcome.plain(out -> out.writeInt(NfsStatus.OK.code())
                        .writeBytes(handle.bytes().unwrap()));
            }
            return Outcome.plain(new MountResult.Mounted(handle, List.of(Credentials.AUTH_SYS)));
        }

        /** Only a client that an export admits there learns why a path ends where it does. */
        private Outcome makeOrRefuse(Transaction tx, ExportRoots roots, Walk walk)
                throws CacheMiss, FsException, Refusal {
            List<Bytes> names = Walk.split(path);
            ExportRoots.Vacancy vacancy = vacancyAbove(roots, names);
            if (vacancy == null) {
                admittingRoot(roots, walk);
            } else if (!gate.grant(vacancy.export(), client).readOnly()
                    && vacancy.canBeMade()
                    && vacancy.names().equals(names)) {
                makeNext(tx, roots, walk, names);
                return Outcome.AGAIN;
            }
            throw gate.refuse(client, "it cannot mount " + path + ", which " + walk.end().words, walk.end().status);
        }

        private void makeNext(Transaction tx, ExportRoots roots, Walk walk, List<Bytes> names)
                throws CacheMiss, FsException, Refusal {
            List<Bytes> next = names.subList(0, walk.names.size() + 1);
            boolean writable = roots.vacancies().stream()
                    .anyMatch(each -> each.canBeMade() && each.names().equals(next));
            Directories.create(tx, walk.last(), Names.valid(next.get(next.size() - 1)), Descriptor.Kind.DIRECTORY)
                    .setMode(writable ? Superblock.NEW_ROOT_MODE : 0755);
            madeDirectory = true;
        }

        /** The deepest that names the client. */
        private ExportRoots.@Nullable Vacancy vacancyAbove(ExportRoots roots, List<Bytes> names)
                throws CacheMiss, Refusal {
            ExportRoots.Vacancy deepest = null;
            for (ExportRoots.Vacancy each : roots.vacancies()) {
                int depth = each.names().size();
                if (each.names().equals(names.subList(0, Math.min(depth, names.size())))
                        && (deepest == null || depth > deepest.names().size())
                        && gate.findGrant(each.export(), client) != null) {
                    deepest = each;
                }
            }
            return deepest;
        }

        /** The id of the deepest exported directory, at or above the walk's end, that names the client. */
        private long admittingRoot(ExportRoots roots, Walk walk) throws CacheMiss, Refusal {
            for (int depth = walk.directories.size() - 1; depth >= 0; depth--) {
                long id = walk.directories.get(depth).id();
                Export export = roots.at(id);
                if (export != null && gate.findGrant(export, client) != null) {
                    gate.grant(export, client);
                    return id;
                }
            }
            String place =
                    walk.followedLink() ? path + " leads to " + walk.realPathOr(path) + ", which" : path.toString();
            throw gate.refuse(client, place + " is not exported to it; add it to --exports");
        }
    }
}
