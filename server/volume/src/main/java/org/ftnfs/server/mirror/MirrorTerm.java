package org.ftnfs.server.mirror;

import java.util.concurrent.CompletableFuture;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Restore;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.mirror.MirrorRow.State;
import org.ftnfs.server.mirror.MirrorStatus.Outcome;
import org.ftnfs.server.volume.Duty;
import org.ftnfs.server.volume.Term;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A primary's work for its mirrors and for its source, and the operator's commands for both. */
@API(status = API.Status.INTERNAL)
public final class MirrorTerm implements Duty {
    private static final Logger LOG = LoggerFactory.getLogger(MirrorTerm.class);

    private final Site site;
    private final Transitions transitions;
    private final Feeds feeds;
    private final @Nullable Follower follower;

    /** An empty volume becomes a mirror only at a term's start, and never because clients have emptied it. */
    boolean mayAdopt;

    private int ticks;
    private String loggedProblem = "";

    MirrorTerm(Site site) {
        this.site = site;
        transitions = new Transitions(site);
        feeds = new Feeds(site);
        SourceDialer source = site.mirroring.settings().source();
        follower = source == null ? null : new Follower(site, transitions, source);
        mayAdopt = source != null;
    }

    public static MirrorTerm of(Term term) {
        return term.duty(MirrorTerm.class).orElseThrow();
    }

    /** A rollback must also end on a node that has no way to the source, so this is not left to the follower. */
    @Override
    public boolean hasWork() {
        return mayAdopt || (site.row().state().isReturningToBase() && !Restore.isRunning(site.term.store()));
    }

    @Override
    public void step(Transaction tx) throws CacheMiss {
        if (isAboutToAdopt(tx)) {
            Transitions.adopt(tx, site.wallNanos());
            return;
        }
        mayAdopt = false;
        try {
            transitions.advanceRollback(tx);
        } catch (Refusal noRoom) {
            // A rollback needs one snapshot more, for which deletions that are under way or an operator make room.
            tx.discard();
        }
    }

    /** Clients must wait meanwhile, because their first change would keep the volume from becoming a mirror. */
    boolean isAboutToAdopt(Transaction tx) {
        return mayAdopt && Site.hasFeatures(tx) && Transitions.isEmpty(tx, site.row());
    }

    void tick(boolean hasClients) {
        // A mirror that gave way to its readers would only serve them older files.
        site.steps.tick(hasClients && !site.row().state().isMirror());
        feeds.tick();
        if (follower != null) {
            follower.tick();
        }
        State state = site.row().state();
        if ((follower != null || state.isMirror()) && ticks++ % 100 == 0) {
            logProblem();
        }
    }

    public MirrorStatus status() {
        return Reports.status(site.mirroring, follower, feeds, site.wallNanos());
    }

    public Outcome update() throws Refusal {
        requireMirror();
        requireFollower().update();
        return outcome("Asking the source now.");
    }

    /** Makes the mirror writable, at once or after a rollback. It needs no source. */
    public CompletableFuture<Outcome> promote() {
        return site.term
                .submit(tx -> {
                    long asOf = follower == null ? site.row().source().asOfNanos() : follower.asOfNanos();
                    transitions.promote(tx, asOf);
                    return asOf;
                })
                .thenApply(asOf -> logged("Promoted, with the source's files as of " + Site.time(asOf) + "."));
    }

    /** Makes the mirror writable only if the source is frozen and has sent all that it holds. */
    public CompletableFuture<Outcome> promotePlanned() throws Refusal {
        requireMirror();
        return requireFollower()
                .promotePlanned()
                .thenApply(unused -> logged("Promoted, with all that the frozen source holds."));
    }

    /** Has the volume follow its {@code --mirror-of} from the newest snapshot that both have, whatever it holds. */
    public CompletableFuture<Outcome> resync() throws Refusal {
        Follower own = requireFollower();
        return site.term
                .submit(tx -> {
                    Site.requireFeatures(tx);
                    if (site.row().state() == State.PROMOTING) {
                        throw new Refusal("the mirror is being promoted; wait for that");
                    }
                    boolean isEmpty = Transitions.isEmpty(tx, site.row());
                    if (isEmpty) {
                        Transitions.adopt(tx, site.wallNanos());
                    }
                    MirrorRow row = site.row();
                    return isEmpty
                            || (row.state() == State.WHOLE && row.source().base() == null);
                })
                .thenCompose(isEmpty -> isEmpty ? CompletableFuture.completedFuture("") : own.resync())
                .thenApply(kept -> logged("The volume now follows its source. "
                        + (kept.isEmpty()
                                ? "Nothing had to be discarded."
                                : "What it held is kept in the snapshot " + kept + ".")));
    }

    public CompletableFuture<Outcome> setFrozen(boolean frozen) {
        return site.term
                .submit(tx -> {
                    Site.requireFeatures(tx);
                    MirrorRow row = site.row();
                    if (row.state().isMirror()) {
                        throw new Refusal("this volume is a mirror; only 'ftnfs mirror promote' makes it writable");
                    }
                    if (frozen && Restore.progress(tx) != null) {
                        throw new Refusal("a snapshot is being restored; try again when that is done");
                    }
                    site.save(tx, row.with(frozen ? State.FROZEN : State.WRITABLE, row.source()));
                    return frozen ? "The volume is frozen, and refuses all changes." : "The volume is writable.";
                })
                .thenApply(this::logged);
    }

    /** Releases the snapshots that are kept for the mirror with this id. */
    public CompletableFuture<Outcome> forget(String id) {
        return site.term
                .submit(tx -> {
                    MirrorRow.Mirror mirror = site.row().mirrors().stream()
                            .filter(each -> Site.id(each.volumeId()).equalsIgnoreCase(id))
                            .findAny()
                            .orElseThrow(() -> new Refusal("no mirror has that id; 'ftnfs mirror status' lists them"));
                    if (feeds.of(mirror.volumeId()).isPresent()) {
                        throw new Refusal(
                                "that mirror is connected, and would need a new copy; stop or promote it first");
                    }
                    site.save(tx, site.row().without(mirror.volumeId()));
                    return "Forgot the mirror " + id + ". Its snapshots are being deleted.";
                })
                .thenApply(this::logged);
    }

    void admit(MirrorChannel channel) {
        feeds.admit(channel);
    }

    void close() {
        site.steps.close();
        feeds.close();
        if (follower != null) {
            follower.close();
        }
    }

    private void logProblem() {
        MirrorStatus status = status();
        String problem = status.problem();
        if (!problem.isEmpty() && !problem.equals(loggedProblem)) {
            LOG.warn("Not following a source: {}", problem);
            loggedProblem = problem;
        } else if (problem.isEmpty() && !loggedProblem.isEmpty() && status.connected()) {
            LOG.info("Following the source again");
            loggedProblem = "";
        }
    }

    private void requireMirror() throws Refusal {
        if (!site.row().state().isMirror()) {
            throw new Refusal("this volume is no mirror; give the mirror's --admin");
        }
    }

    private Follower requireFollower() throws Refusal {
        if (follower == null) {
            throw new Refusal("the primary was started without --mirror-of; restart the nodes with that flag");
        }
        return follower;
    }

    private Outcome logged(String message) {
        LOG.info("{}", message);
        return outcome(message);
    }

    private Outcome outcome(String message) {
        return new Outcome(message, status());
    }
}
