package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Consumer;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.tee.rules.Fields;
import org.jspecify.annotations.Nullable;

/** One client call on its way through the server under test: mapped, sent, compared and accounted for. */
@SuppressWarnings("FutureReturnValueIgnored") // The callback takes every outcome.
abstract sealed class DuplicatedCall permits DuplicatedProcedure, DuplicatedAclCall, DuplicatedCompound {
    /** @param compare when false, the call is made as root and only to keep its directories synchronized */
    record Plan(
            Exchange exchange,
            Map<FileHandle, Subject> subjects,
            @Nullable Listing listing,
            boolean compare,
            Runnable onFinish) {}

    final Run run;
    final Exchange exchange;
    final Map<FileHandle, Subject> subjects;
    final Credentials caller;
    /** These are reported under the name of the exchange. */
    final Differences differences = new Differences();

    private final @Nullable Listing listing;
    private final boolean compare;
    private final Runnable onFinish;
    private final boolean settled;
    private final Map<FileHandle, FileHandle> handles = new HashMap<>();
    private final Map<FileHandle, TrackedObject.Times> learned = new HashMap<>();
    private Sequencer.@Nullable Job job;

    DuplicatedCall(Run run, Plan plan) {
        this.run = run;
        this.exchange = plan.exchange;
        this.subjects = plan.subjects;
        this.listing = plan.listing;
        this.compare = plan.compare;
        this.onFinish = plan.onFinish;
        this.caller = compare ? exchange.credentials : Credentials.ROOT;
        this.settled = run.hasSettled();
    }

    /** Sends a call that is no listing. It must lead to {@link #onAnswer} or {@link #abandon}. */
    abstract void repeat();

    abstract void askForPage(NfsCall page, Consumer<Remote.Answer> next);

    /** Compares all but the entries of a listing, and returns the times that both servers showed. */
    abstract Map<FileHandle, TrackedObject.Times> compareReplies(NfsResult sut, AttributeComparison.Timing timing);

    /** Returns whether the server under test may have lost uncommitted writes. */
    abstract boolean compareVerifiers(NfsResult sut);

    abstract boolean hasSameOutcome(NfsResult sut);

    abstract void log(@Nullable NfsResult sut);

    /** Runs last, while the call still has its place in the order. It must lead to {@code done}. */
    void cleanUp(Runnable done) {
        done.run();
    }

    void start(Sequencer.Job started) {
        job = started;
        subjects.replaceAll((object, subject) ->
                run.sequencer.isUncertain(started, Key.of(object)) ? subject.notComparable() : subject);
        if (run.hasEnded() || !mapHandles(started)) {
            abandon();
        } else if (listing != null) {
            if (listing.isBroken() || run.sequencer.isUncertain(started, Key.of(exchange.call.handle()))) {
                abandon();
            } else if (listing.wantsPage()) {
                askForPage(
                        listing.nextCall(exchange.call, mapped(exchange.call.handle())),
                        answer -> onFirstPage(listing, answer));
            } else {
                continueListing(listing, null);
            }
        } else {
            repeat();
        }
    }

    private boolean mapHandles(Sequencer.Job started) {
        for (Dependency dependency : exchange.dependencies) {
            TrackedObject tracked = run.table.peek(dependency.key().handle());
            if (tracked == null || tracked.sut == null || run.sequencer.isInvalidated(started, dependency.key())) {
                return false;
            }
            handles.put(dependency.key().handle(), tracked.sut);
        }
        return true;
    }

    FileHandle mapped(FileHandle object) {
        return requireNonNull(handles.get(object));
    }

    void send(NfsCall call, Consumer<Remote.Answer> next) {
        await(run.sut.send(caller, call), next);
    }

    /** Goes on with the lock held, unless the run has ended or the server gave no usable reply. */
    <T> void await(CompletableFuture<T> reply, Consumer<T> next) {
        reply.whenCompleteAsync(
                (answer, failure) -> run.guarded(() -> {
                    if (run.hasEnded()) {
                        abandon();
                    } else if (failure == null) {
                        next.accept(answer);
                    } else {
                        onFailure(
                                failure instanceof CompletionException ? requireNonNull(failure.getCause()) : failure);
                    }
                }),
                run.loop);
    }

    private void onFailure(Throwable failure) {
        differences.exact(Fields.REPLY, exchange.requireResult().status(), String.valueOf(failure.getMessage()));
        log(null);
        if (!(failure instanceof CallFailure cause && cause.isRefusalOfArguments())) {
            run.end("the server under test gave no usable reply");
        }
        abandon();
    }

    void onAnswer(Remote.Answer answer) {
        NfsResult result = answer.result();
        Subject child = subjects.get(exchange.child());
        if (child == null || !child.created() || !(result instanceof NfsResult.Created made)) {
            conclude(answer);
        } else if (made.handle() != null && made.attributes() != null) {
            noteCreated(child, made.handle(), made.attributes());
            conclude(answer);
        } else {
            NfsCall.Named named = (NfsCall.Named) exchange.call;
            send(new NfsCall.Lookup(mapped(named.directory()), named.name()), lookup -> {
                if (lookup.result() instanceof NfsResult.Lookup found && found.attributes() != null) {
                    noteCreated(child, found.handle(), found.attributes());
                } else {
                    diverge();
                }
                conclude(answer);
            });
        }
    }

    private void noteCreated(Subject child, FileHandle handle, Attributes attributes) {
        run.table.update(child.handle(), tracked -> {
            tracked.sut = handle;
            tracked.sutFileId = attributes.fileId();
        });
    }

    private void conclude(Remote.Answer answer) {
        NfsResult result = answer.result();
        if (compare) {
            compareResults(answer);
            boolean lostWrites = compareVerifiers(result);
            report(result);
            if (lostWrites) {
                run.distrustCopies("the server under test may have lost uncommitted writes");
            }
        }
        if (!hasSameOutcome(result)
                && (exchange.isChange() || result.status() == NfsStatus.STALE || result.status() == NfsStatus.NOENT)) {
            diverge();
        }
        finish();
    }

    private void onFirstPage(Listing open, Remote.Answer answer) {
        compareResults(answer);
        onPage(open, answer);
    }

    private void onPage(Listing open, Remote.Answer answer) {
        differences.exact(
                "status", exchange.requireResult().status(), answer.result().status());
        if (exchange.succeeded() && answer.result() instanceof NfsResult.Listing page) {
            open.addSutPage(page, differences, entryComparison());
            continueListing(open, page);
        } else {
            open.giveUp();
            report(answer.result());
            finish();
        }
    }

    /** After the reference's last page, the server under test is read to its own end. */
    private void continueListing(Listing open, @Nullable NfsResult lastPage) {
        NfsResult.Listing page = (NfsResult.Listing) exchange.requireResult();
        if (page.eof() && open.wantsPage()) {
            askForPage(open.nextCall(exchange.call, mapped(exchange.call.handle())), answer -> onPage(open, answer));
            return;
        }
        open.addReferencePage(page, differences, entryComparison());
        if (page.eof() && !open.isBroken()) {
            open.finish(differences);
        }
        report(lastPage);
        finish();
    }

    private void compareResults(Remote.Answer answer) {
        long referenceNanos = exchange.replyNanos - exchange.callNanos;
        long sutNanos = answer.answeredNanos() - answer.sentNanos();
        run.findings.tally.timed(exchange.name(), referenceNanos, sutNanos);
        learned.putAll(compareReplies(
                answer.result(), timing(answer.sentNanos() - exchange.callNanos, referenceNanos + sutNanos)));
    }

    private AttributeComparison entryComparison() {
        return new AttributeComparison(run.table, differences, timing(0, 0));
    }

    private AttributeComparison.Timing timing(long lagNanos, long slackNanos) {
        Instant replied = Instant.now().minusNanos(System.nanoTime() - exchange.replyNanos);
        return new AttributeComparison.Timing(lagNanos, slackNanos, replied);
    }

    private void report(@Nullable NfsResult result) {
        run.findings.tally.compared(settled);
        log(result);
    }

    String path() {
        String path = run.syncState.pathOf(exchange.call.handle());
        return exchange.call instanceof NfsCall.Named named
                ? (path.equals("/") ? "" : path) + "/" + named.name()
                : path;
    }

    private void abandon() {
        abandon(Skip.OUT_OF_SYNC);
    }

    void abandon(Skip skip) {
        if (compare) {
            run.findings.tally.skipped(settled, skip.reason);
        }
        if (listing != null) {
            listing.giveUp();
        }
        if (!run.hasEnded() && exchange.mayHaveChangedReference()) {
            diverge();
        }
        finish();
    }

    /** The servers now differ. What is queued behind this call would only repeat the finding, so it is not compared. */
    private void diverge() {
        learned.clear();
        if (exchange.procedure() == NfsProcedure.RENAME) {
            run.end("a rename had another outcome on the server under test");
        }
        for (Dependency dependency : exchange.dependencies) {
            Key key = dependency.key();
            TrackedObject tracked = run.table.find(key.handle());
            if (key.isName()) {
                run.sequencer.invalidate(key);
                run.syncState.markDirty(key);
            } else if (dependency.effect() == Dependency.Effect.ENTRIES
                    || exchange.procedure() == NfsProcedure.LOOKUP) {
                run.sequencer.markUncertain(key);
            } else if (tracked != null) {
                run.sequencer.invalidate(key);
                run.syncState.markForCopy(key.handle());
            }
        }
    }

    private void finish() {
        List<FileHandle> changed = new ArrayList<>();
        for (Dependency dependency : exchange.dependencies) {
            if (dependency.effect().isChange()) {
                run.overlaps.noteChange(dependency.key());
                if (!dependency.key().isName()) {
                    changed.add(dependency.key().handle());
                }
            }
        }
        if (!run.hasEnded()) {
            changed.stream()
                    .filter(object -> !learned.containsKey(object))
                    .forEach(object -> run.table.update(object, tracked -> tracked.times = null));
            learned.forEach((object, times) -> run.table.update(object, tracked -> tracked.times = times));
        }
        cleanUp(this::leaveOrder);
    }

    private void leaveOrder() {
        onFinish.run();
        run.sequencer.finish(requireNonNull(job));
        for (Dependency dependency : exchange.dependencies) {
            if (dependency.effect() == Dependency.Effect.UNLINK
                    && !run.hasEnded()
                    && !run.sequencer.isChanging(dependency.key())) {
                run.table.dropIfNameless(dependency.key().handle());
            }
        }
    }
}
