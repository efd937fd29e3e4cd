package org.ftnfs.server.volume;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.AccessTimes;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.rpc.RpcHandler;
import org.ftnfs.replication.Identity;
import org.ftnfs.replication.Leadership;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.MoveOutcome;
import org.ftnfs.replication.Replica;
import org.ftnfs.server.access.AccessCheck;
import org.ftnfs.server.access.ExportPolicy;
import org.ftnfs.server.access.LiveView;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.call.Chores;
import org.ftnfs.server.call.Dispatcher;
import org.ftnfs.server.call.Pipeline;
import org.ftnfs.server.client.Clients;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.lock.ClientCaller;
import org.ftnfs.server.lock.LockState;
import org.ftnfs.server.lock.Locks;
import org.ftnfs.server.lock.NlmProgram;
import org.ftnfs.server.lock.StatusMonitorProgram;
import org.ftnfs.server.mirror.Mirroring;
import org.ftnfs.server.monitor.CallMeter;
import org.ftnfs.server.monitor.Reading;
import org.ftnfs.server.monitor.Section;
import org.ftnfs.server.monitor.VersionReport;
import org.ftnfs.server.names.ClientNames;
import org.ftnfs.server.nfs.AclProgram;
import org.ftnfs.server.nfs.MountProgram;
import org.ftnfs.server.nfs.NfsProgram;
import org.ftnfs.server.nfs4.Nfs4Program;
import org.ftnfs.server.quota.RquotaProgram;
import org.jspecify.annotations.Nullable;

/** One node without its sockets and threads. It is opened on any thread, and from then on one thread owns it. */
public final class Volume {
    /** The {@code pairing} is null for a single server. */
    public record Settings(
            Label label,
            long incarnation,
            StoreOptions store,
            int cachedReplies,
            Exports exports,
            Replica.@Nullable Pairing pairing) {}

    public interface Listener {
        /** What {@link #isLeading}, {@link #isTakingOver} and {@link #isEntitled} say may have changed. */
        void onProgress();

        /** Replies were dropped, so every connection must be reset. */
        void onStepDown();
    }

    private final Surroundings surroundings;
    private final Store store;
    private final StoreState state;
    private final Replica replica;
    private final Features features;
    private final AccessCheck access;
    private final LockState lockState;
    private final Nfs4Program nfs4;
    private final Pipeline pipeline;
    private final Dispatcher dispatcher;
    private final StatusReporter reporter;
    private final Mirroring mirroring;
    private final CallMeter meter;
    private final ScrubSettings scrubSettings;
    private final Extensions extensions = new Extensions();
    private final AccessTimes accessTimes = new AccessTimes();
    private final Runnable advance = this::advance;

    /** This has one entry for each open request of an operator. */
    private final List<Runnable> awaitingHandOver = new ArrayList<>();

    private @Nullable Listener listener;
    private @Nullable Term term;
    private ClientCaller clientCaller = ClientCaller.NONE;
    private Set<NfsVersion> nfsVersions = Set.of(NfsVersion.V3);
    private boolean advancePending;
    private boolean storeProgressed;
    private boolean portIsReady = true;

    private Volume(Surroundings surroundings, Settings settings, Store store, byte @Nullable [] listingNote) {
        this.surroundings = surroundings;
        this.store = store;
        state = new StoreState(
                store,
                surroundings,
                settings.label(),
                listingNote,
                settings.store().flushInterval());
        replica = new Replica(
                new Member(state.identity().nodeId(), settings.incarnation()),
                state,
                settings.pairing(),
                surroundings.nanoClock(),
                surroundings.random(),
                new RoleListener());
        features = new Features(
                store,
                replica,
                settings.pairing() == null ? null : settings.pairing().link());
        access = new AccessCheck(
                store,
                new FileSystem(accessTimes),
                settings.exports(),
                new ExportPolicy(
                        ClientNames.ofSystem(surroundings.loop(), surroundings.nanoClock()),
                        surroundings.loop(),
                        surroundings.nanoClock()));
        mirroring = new Mirroring(
                store, settings.label().name(), () -> state.identity().volumeId(), surroundings.wallClock());
        access.setLiveView(mirroring);
        mirroring.addTo(extensions);
        lockState = new LockState(store);
        Clients clients = new Clients(store, settings.cachedReplies(), surroundings.nanoClock());
        pipeline = new Pipeline(store, clients, surroundings.nanoClock(), surroundings.wallClock());
        nfs4 = new Nfs4Program(
                store,
                replica::leadership,
                access,
                () -> leading().mender,
                work -> leading().submit(work));
        pipeline.keep(nfs4.openFiles());
        extensions.addSection((same, ofTerm) -> nfs4.report());
        meter = new CallMeter(surroundings.nanoClock());
        dispatcher = new Dispatcher(
                pipeline,
                List.of(
                        new NfsProgram(store, replica::leadership, access, () -> leading().mender),
                        nfs4,
                        new AclProgram(store, access),
                        new MountProgram(access),
                        new RquotaProgram(access),
                        new NlmProgram(() -> leading().locks, access),
                        new StatusMonitorProgram(() -> leading().locks)),
                meter);
        extensions.addSection((same, ofTerm) -> Optional.of(
                VersionReport.of(nfsVersions, Feature.NFS4.isEnabled(store), meter.counts(), dispatcher.hosts())));
        reporter = new StatusReporter(settings.label().name(), store, replica, dispatcher, meter);
        extensions.addSection((same, ofTerm) -> reporter.spaceSection());
        scrubSettings = new ScrubSettings(replica, settings.pairing() != null, surroundings.wallClock());
        extensions.addSection(scrubSettings);
    }

    /** Recovers the disk, which blocks. */
    public static Volume open(Surroundings surroundings, Settings settings) throws IOException {
        return open(surroundings, settings, null);
    }

    /** Does the same, but goes past the loss that has this id, if an operator has accepted one. */
    @API(status = API.Status.INTERNAL)
    public static Volume open(Surroundings surroundings, Settings settings, @Nullable String acceptedLoss)
            throws IOException {
        Superblock.checkFeatures(surroundings.disk());
        Store store = Store.open(
                surroundings.disk(),
                surroundings.driver(),
                settings.store(),
                surroundings.nanoClock(),
                settings.label().identity().nodeId(),
                surroundings.memory(),
                acceptedLoss);
        return new Volume(surroundings, settings, store, surroundings.disk().readNote(StoreState.LISTING_NOTE));
    }

    public void start(Listener newListener) {
        listener = newListener;
        // The work is deferred, because the store and the roles report progress from the middle of their own steps.
        store.onProgress(() -> {
            storeProgressed = true;
            advanceSoon();
        });
        replica.start();
    }

    /** Drives all timers, and must be called every few milliseconds. */
    public void tick() {
        store.tick();
        state.flushIfNearCap();
        features.tick();
        replica.tick();
        pipeline.tick();
        access.policy().tick();
        prepareForRoleChange();
        if (term != null) {
            term.locks.tick();
            nfs4.tick();
            term.reaper.tick();
            term.scrubs.tick();
            term.reads().tick();
            extensions.tick(term);
            mirroring.tick(meter.replies());
        }
        if (accessTimes.hasWork()) {
            pipeline.housekeep(this::renewAccessTimes);
        }
        reporter.tick();
    }

    /** Gives the handler of RPC calls, which holds them while the node does not lead. */
    public RpcHandler handler() {
        return dispatcher;
    }

    public Identity identity() {
        return state.identity();
    }

    @API(status = API.Status.INTERNAL)
    public Features features() {
        return features;
    }

    @API(status = API.Status.INTERNAL)
    public Extensions extensions() {
        return extensions;
    }

    @API(status = API.Status.INTERNAL)
    public Mirroring mirroring() {
        return mirroring;
    }

    /** Tells whether the node takes calls. It may still have to hold their replies. */
    public boolean isLeading() {
        return pipeline.isLeading();
    }

    /** Tells whether the node is likely to lead in a moment. */
    public boolean isTakingOver() {
        return replica.isTakingOver();
    }

    /** Tells whether the node may reply right now. */
    public boolean isEntitled() {
        return replica.committedSequence() != Replica.NOT_ENTITLED;
    }

    /** Gives the primary's open and lately closed connections. A backup knows them too. */
    public List<InetSocketAddress> clients() {
        return pipeline.recordedClients();
    }

    public boolean isConnected(InetSocketAddress client) {
        return pipeline.isConnected(client);
    }

    /** Gives the memory log's size, or zero if the node has none. */
    @API(status = API.Status.INTERNAL)
    public long memoryLogBytes() {
        return store.memoryLogBytes();
    }

    /** Gives the store for reading. It holds the whole volume only while the node is the primary or the backup. */
    @API(status = API.Status.INTERNAL)
    public Store store() {
        return store;
    }

    public boolean isLinked() {
        return replica.outlook().linked();
    }

    public void setExports(Exports exports) {
        access.setExports(exports);
    }

    @API(status = API.Status.INTERNAL)
    public AccessCheck access() {
        return access;
    }

    @API(status = API.Status.INTERNAL)
    public void setLiveView(LiveView view) {
        access.setLiveView(view);
    }

    /** Logs and tells which exported paths cannot be mounted. It never answers unless the node leads. */
    @API(status = API.Status.INTERNAL)
    public void examineExports(Consumer<List<String>> onProblems) {
        access.examine(this::isLeading, onProblems);
    }

    @API(status = API.Status.INTERNAL)
    public void setRenewsAccessTimes(boolean renews) {
        accessTimes.setEnabled(renews);
    }

    /** Sets the versions that are served. Until then that is NFSv3 alone. */
    @API(status = API.Status.INTERNAL)
    public void setNfsVersions(Set<NfsVersion> versions) {
        dispatcher.setServesNfs3(versions.contains(NfsVersion.V3));
        nfs4.setVersions(versions);
        nfsVersions = Set.copyOf(versions);
    }

    @API(status = API.Status.INTERNAL)
    public Nfs4Program nfs4() {
        return nfs4;
    }

    /** Sets the time from the end of one scrub to the start of the next. Zero, the default, schedules none. */
    @API(status = API.Status.INTERNAL)
    public void setScrubInterval(Duration interval) {
        scrubSettings.setInterval(interval);
    }

    /** Caps what the volume holds. In a pair, the lower of the two caps counts. */
    public void setSize(long bytes) {
        state.setSize(bytes);
    }

    /** Sets the way to the lock managers of clients. It must be called before {@link #start}. */
    public void setClientCaller(ClientCaller caller) {
        clientCaller = caller;
    }

    /** Gives the present term, which is empty unless the node leads. */
    public Optional<Term> term() {
        return Optional.ofNullable(term);
    }

    public void setServiceIsDead(boolean dead) {
        replica.setServiceIsDead(dead);
    }

    /** Says whether something keeps the node from its service port. */
    @API(status = API.Status.INTERNAL)
    public void setPortIsBlocked(boolean blocked) {
        replica.setPortIsBlocked(blocked);
    }

    /** A backup is not prepared for a switchover until it has opened the port. */
    @API(status = API.Status.INTERNAL)
    public void setPortIsReady(boolean ready) {
        portIsReady = ready;
    }

    /** A node whose disk hangs takes no more changes. */
    @API(status = API.Status.INTERNAL)
    public void setRetiring(boolean diskHangs) {
        replica.setRetiring(diskHangs);
    }

    /** Tells whether all that the node has acknowledged would be on some disk if its process ended now. */
    @API(status = API.Status.INTERNAL)
    public boolean isDispensable() {
        return replica.isDispensable();
    }

    /** Gives sentences on what {@link #promote} would give up, or on why it would be refused. */
    @API(status = API.Status.INTERNAL)
    public String describePromotion() {
        return replica.describePromotion();
    }

    public NodeStatus status() {
        return reporter.status();
    }

    public Reading reading() {
        return reporter.reading(sections());
    }

    @API(status = API.Status.INTERNAL)
    public List<Section> sections() {
        return extensions.sections(store, term());
    }

    /**
     * Has both nodes do in advance what they can of a hand-over, while clients are still served, and tells when they
     * have or their time is up. A node that cannot hand over only writes what it holds.
     */
    public void prepareHandOver(Runnable onPrepared) {
        replica.prepareHandOver();
        if (replica.isHandingOver()) {
            awaitingHandOver.add(onPrepared);
        } else {
            store.checkpoint(() -> surroundings.loop().execute(onPrepared));
        }
    }

    /** Hands the primary's role to the backup, or else gives the reason why it cannot. */
    public Optional<String> handOver() {
        return replica.handOver();
    }

    /** Has this node lead although it may lack acknowledged changes, or else gives the reason why it will not. */
    public Optional<String> promote() {
        return replica.promote();
    }

    /** Moves the pair to the arbiter at this address, which is a value of {@code --arbiter}. */
    @API(status = API.Status.INTERNAL)
    public void moveArbiter(String address, Consumer<MoveOutcome> onOutcome) {
        replica.moveArbiter(address, onOutcome);
    }

    /** Stops replying for good, and lets the other node go on alone at once. It needs no disk. */
    public void leave() {
        replica.stop();
        endTerm();
    }

    /** Leaves, and writes all that is held with a mark that nothing was lost. */
    public void stop(Runnable onStopped) {
        leave();
        store.stop(replica.hasCaughtUp(), () -> {
            replica.leaveMark();
            onStopped.run();
        });
    }

    /** Closes the files, which blocks. Call it when the disk driver has halted. */
    public void close() throws IOException {
        store.close();
    }

    private void renewAccessTimes(Transaction tx) {
        if (access.shown(tx).isWritable()) {
            accessTimes.renew(tx);
        } else {
            accessTimes.forget();
        }
    }

    private void prepareForRoleChange() {
        store.setDraining(replica.isTakingOver() || replica.isHandingOver());
        replica.setPrepared((isLeading() || isTakingOver()) && store.isDrained() && portIsReady);
        if (!awaitingHandOver.isEmpty() && !replica.awaitsPreparation()) {
            awaitingHandOver.forEach(surroundings.loop()::execute);
            awaitingHandOver.clear();
        }
    }

    private Term leading() {
        return Objects.requireNonNull(term);
    }

    private Term newTerm(long epoch) {
        Leadership leadership = replica.leadership();
        Chores chores = new Chores(store, leadership, this::advanceSoon);
        Locks locks = new Locks(store, lockState, chores, clientCaller, surroundings.nanoClock(), epoch);
        nfs4.lead(chores, locks, surroundings.nanoClock(), surroundings.random());
        return new Term(store, leadership, chores, locks, access, surroundings, meter.activity(), scrubSettings);
    }

    private void endTerm() {
        pipeline.stepDown();
        accessTimes.forget();
        if (term != null) {
            term.mender.close();
            term = null;
        }
    }

    private void advanceSoon() {
        if (!advancePending) {
            advancePending = true;
            surroundings.loop().execute(advance);
        }
    }

    private void advance() {
        if (storeProgressed) {
            storeProgressed = false;
            replica.onStateProgress();
        }
        advancePending = false;
        // The replica may have caused more progress in the store, whose wake-up advancePending then suppressed.
        if (storeProgressed) {
            advanceSoon();
        }
        pipeline.advance();
        if (listener != null) {
            listener.onProgress();
        }
    }

    private final class RoleListener implements Replica.Listener {
        @Override
        public void onLead(long epoch, boolean memoryWasLost) {
            store.setDraining(false);
            access.forgetRoots();
            Term leading = term == null ? newTerm(epoch) : term;
            term = leading;
            pipeline.lead(leading.chores, tx -> {
                Superblock.beginEra(
                        tx, epoch, memoryWasLost, surroundings.random(), features.agreed(), replica.wasPromoted());
                if (replica.hasLostChanges()) {
                    leading.locks.onChangesLost(tx, epoch);
                }
            });
            extensions.equip(leading);
            advanceSoon();
        }

        @Override
        public void onStepDown() {
            endTerm();
            if (listener != null) {
                listener.onStepDown();
            }
        }

        @Override
        public void onRoleChange(String role, long epoch, String reason) {
            reporter.roleHistory.add(surroundings.wallClock().getAsLong(), role, epoch, reason);
        }

        @Override
        public void onProgress() {
            advanceSoon();
        }
    }
}
