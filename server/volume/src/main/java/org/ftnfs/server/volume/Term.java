package org.ftnfs.server.volume;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Mender;
import org.ftnfs.containerfs.store.Scrub;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.replication.Leadership;
import org.ftnfs.server.access.AccessCheck;
import org.ftnfs.server.call.Chores;
import org.ftnfs.server.lock.Locks;
import org.ftnfs.server.monitor.Activity;
import org.ftnfs.server.scrub.Scrubs;
import org.ftnfs.server.top.SpaceByUser;
import org.jspecify.annotations.Nullable;

/** What a node has only while it leads. It outlasts a change of epoch in which the node stays primary. */
public final class Term implements Mender.Host {
    final Leadership leadership;
    final Chores chores;
    final Locks locks;
    final Mender mender;
    final ReaperSchedule reaper;
    final Scrubs scrubs;

    final List<DutySchedule> duties = new ArrayList<>();
    private final Store store;
    private final AccessCheck access;
    private final Surroundings surroundings;
    private final Submissions submissions;
    private final Activity activity;
    private final BackgroundReads reads;
    private final SpaceByUser spaceByUser;

    Term(
            Store store,
            Leadership leadership,
            Chores chores,
            Locks locks,
            AccessCheck access,
            Surroundings surroundings,
            Activity activity,
            Scrubs.Node node) {
        this.activity = activity;
        this.access = access;
        this.surroundings = surroundings;
        submissions = new Submissions(leadership, chores);
        this.store = store;
        this.leadership = leadership;
        this.chores = chores;
        this.locks = locks;
        mender = store.newMender(this);
        reaper = new ReaperSchedule(store, leadership, chores);
        reads = new BackgroundReads(store, surroundings);
        chores.whenClosed(reads::close);
        spaceByUser = new SpaceByUser(this);
        scrubs = new Scrubs(this, node);
    }

    public Locks locks() {
        return locks;
    }

    /**
     * Runs the work as a transaction, and again after each cache miss. The future completes on the volume's thread,
     * once all that the work wrote or saw is committed. It fails with a {@link Refusal} if the work is refused, the
     * volume has no space for what it adds, or the term ends.
     */
    @API(status = API.Status.INTERNAL)
    public <T> CompletableFuture<T> submit(Work<T> work) {
        return submissions.submit(work);
    }

    /** Gives this term's duty of a class that was added to the {@link Extensions}. */
    @API(status = API.Status.INTERNAL)
    public <T extends Duty> Optional<T> duty(Class<T> type) {
        return duties.stream()
                .map(schedule -> schedule.duty)
                .filter(type::isInstance)
                .map(type::cast)
                .findFirst();
    }

    @API(status = API.Status.INTERNAL)
    public Store store() {
        return store;
    }

    @API(status = API.Status.INTERNAL)
    public AccessCheck access() {
        return access;
    }

    @API(status = API.Status.INTERNAL)
    public Leadership leadership() {
        return leadership;
    }

    @API(status = API.Status.INTERNAL)
    public Chores chores() {
        return chores;
    }

    @API(status = API.Status.INTERNAL)
    public Mender mender() {
        return mender;
    }

    @API(status = API.Status.INTERNAL)
    public Surroundings surroundings() {
        return surroundings;
    }

    @API(status = API.Status.INTERNAL)
    public BackgroundReads reads() {
        return reads;
    }

    @API(status = API.Status.INTERNAL)
    public Activity activity() {
        return activity;
    }

    @API(status = API.Status.INTERNAL)
    public SpaceByUser spaceByUser() {
        return spaceByUser;
    }

    /** Tells how many transactions the reaper has made in this term. */
    @API(status = API.Status.INTERNAL)
    public long reaperSteps() {
        return reaper.steps();
    }

    /** Starts an operator's scrub, unless one is running. */
    public void startScrub() {
        scrubs.start();
    }

    /** Gives the progress of the running or the last such scrub of this term. */
    public Optional<Scrub.Progress> scrubProgress() {
        return scrubs.progress();
    }

    @Override
    public boolean ask(byte[] question, Consumer<byte @Nullable []> onAnswer) {
        return leadership.ask(question, onAnswer);
    }

    @Override
    public void transact(Consumer<ByteBuf> writer) {
        chores.run(tx -> tx.append(writer));
    }
}
