package org.ftnfs.server.volume;

import io.netty.buffer.ByteBuf;
import java.util.Optional;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Mender;
import org.ftnfs.containerfs.store.Scrub;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.replication.Leadership;
import org.ftnfs.server.call.Chores;
import org.ftnfs.server.lock.Locks;
import org.jspecify.annotations.Nullable;

/** What a node has only while it leads. It outlasts a change of epoch in which the node stays primary. */
public final class Term implements Mender.Host {
    final Leadership leadership;
    final Chores chores;
    final Locks locks;
    final Mender mender;
    final ReaperSchedule reaper;

    private final Store store;
    private @Nullable Scrub scrub;

    Term(Store store, Leadership leadership, Chores chores, Locks locks) {
        this.store = store;
        this.leadership = leadership;
        this.chores = chores;
        this.locks = locks;
        mender = store.newMender(this);
        reaper = new ReaperSchedule(store, leadership, chores);
    }

    public Locks locks() {
        return locks;
    }

    /** Tells how many transactions the reaper has made in this term. */
    @API(status = API.Status.INTERNAL)
    public long reaperSteps() {
        return reaper.steps();
    }

    /** Starts a scrub, unless one is running. */
    public void startScrub() {
        if (scrub == null || scrub.progress().finished()) {
            scrub = mender.scrub(store.liveBytes());
        }
    }

    /** Gives the progress of the running or the last scrub of this term. */
    public Optional<Scrub.Progress> scrubProgress() {
        return Optional.ofNullable(scrub).map(Scrub::progress);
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
