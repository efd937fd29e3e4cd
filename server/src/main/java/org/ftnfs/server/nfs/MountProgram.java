package org.ftnfs.server.nfs;

import java.net.InetSocketAddress;
import java.util.Comparator;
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

/** MOUNT version 3. The first mount of an export makes its directory, since a volume has no other way in. */
public final class MountProgram implements Program {
    private static final int MAX_LISTED_MOUNTS = 512;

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
        return MountProcedure.VERSION;
    }

    @Override
    public int highestVersion() {
        return MountProcedure.VERSION;
    }

    @Override
    public @Nullable Task decode(RpcCall call, InetSocketAddress client) {
        MountProcedure procedure = MountProcedure.of(call.procedure());
        return procedure == null ? null : new MountTask(procedure.decodeCall(call.arguments()), client);
    }

    private static List<Bytes> pathOf(Export export) {
        return Gate.split(Bytes.of(export.path()));
    }

    private static MountResult.Export describe(Export export) {
        List<Bytes> clients =
                export.clients().stream().map(client -> Bytes.of(client.name())).toList();
        return new MountResult.Export(Bytes.of(export.path()), clients);
    }

    private final class MountTask implements Task {
        private final MountCall call;
        private final InetSocketAddress client;
        private final MountResult.Mount mount;

        MountTask(MountCall call, InetSocketAddress client) {
            this.call = call;
            this.client = client;
            mount = new MountResult.Mount(Bytes.of(client.getAddress().getHostAddress()), call.path());
        }

        @Override
        public boolean mayChange() {
            return call.procedure() == MountProcedure.MNT;
        }

        @Override
        public Outcome run(Transaction tx) throws CacheMiss {
            return switch (call.procedure()) {
                case MNT -> tryMount(tx);
                case DUMP -> Outcome.plain(new MountResult.Mounts(List.copyOf(mounts)));
                case EXPORT ->
                    Outcome.plain(new MountResult.Exports(gate.exports().list().stream()
                            .map(MountProgram::describe)
                            .toList()));
                case NULL, UMNT, UMNTALL -> {
                    boolean all = call.procedure() == MountProcedure.UMNTALL;
                    mounts.removeIf(other -> all ? other.host().equals(mount.host()) : other.equals(mount));
                    yield Outcome.plain(new MountResult.Done());
                }
            };
        }

        @Override
        public Encodable noSpace() {
            return new MountResult.Failure(NfsStatus.NOENT);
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
            Refusal.unless(call.path().length() <= MountProcedure.MAX_PATH_BYTES, NfsStatus.NAMETOOLONG);
            List<Bytes> path = Gate.split(call.path());
            int exportDepth = pathOf(exportOf(path)).size();
            Descriptor directory = tx.descriptor(Superblock.ROOT_ID);
            long exportRoot = directory.id();
            for (int depth = 1; depth <= path.size(); depth++) {
                byte[] name = Names.valid(path.get(depth - 1));
                if (depth <= exportDepth && Directories.find(tx, directory, name) == null) {
                    Directories.create(tx, directory, name, Descriptor.Kind.DIRECTORY)
                            .setMode(isExported(path.subList(0, depth)) ? Superblock.NEW_ROOT_MODE : 0755);
                    return Outcome.AGAIN;
                }
                directory = tx.descriptor(Directories.get(tx, directory, name).fileId());
                Refusal.unless(directory.isDirectory(), NfsStatus.NOTDIR);
                exportRoot = depth == exportDepth ? directory.id() : exportRoot;
            }
            if (mounts.add(mount) && mounts.size() > MAX_LISTED_MOUNTS) {
                mounts.remove(mounts.iterator().next());
            }
            return Outcome.plain(new MountResult.Mounted(
                    gate.handles().encode(exportRoot, directory.id()), List.of(Credentials.AUTH_SYS)));
        }

        private boolean isExported(List<Bytes> path) {
            return gate.exports().list().stream()
                    .anyMatch(export -> pathOf(export).equals(path));
        }

        /** The deepest export above the path that names the client. */
        private Export exportOf(List<Bytes> path) throws CacheMiss, Refusal {
            List<Export> above = gate.exports().list().stream()
                    .filter(each -> pathOf(each)
                            .equals(path.subList(
                                    0, Math.min(path.size(), pathOf(each).size()))))
                    .sorted(Comparator.comparingInt(each -> -each.path().length()))
                    .toList();
            for (Export export : above) {
                if (gate.findGrant(export, client) != null) {
                    gate.grant(export, client);
                    return export;
                }
            }
            throw gate.refuse(client, call.path() + " is not exported to it; add it to --exports");
        }
    }
}
