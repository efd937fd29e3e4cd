package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.tee.rules.Fields;
import org.jspecify.annotations.Nullable;

/** One client call on its way through the server under test: mapped, sent, compared and accounted for. */
@SuppressWarnings("FutureReturnValueIgnored") // The callback takes every outcome.
final class DuplicatedCall {
    private final Run run;
    private final Exchange exchange;
    private final Map<FileHandle, Subject> subjects;
    private final @Nullable Listing listing;
    /** When this is false, the call is made as root and only to keep its directories synchronized. */
    private final boolean compare;

    private final Runnable onFinish;
    private final boolean settled;
    private final Differences differences = new Differences();
    private final Map<FileHandle, FileHandle> handles = new HashMap<>();
    private final Map<FileHandle, TrackedObject.Times> learned = new HashMap<>();
    private Sequencer.@Nullable Job job;

    DuplicatedCall(
            Run run,
            Exchange exchange,
            Map<FileHandle, Subject> subjects,
            @Nullable Listing listing,
            boolean compare,
            Runnable onFinish) {
        this.run = run;
        this.exchange = exchange;
        this.subjects = subjects;
        this.listing = listing;
        this.compare = compare;
        this.onFinish = onFinish;
        this.settled = run.hasSettled();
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
                send(
                        listing.nextCall(exchange.call, mapped(exchange.call.handle())),
                        answer -> onFirstPage(listing, answer));
            } else {
                continueListing(listing, null);
            }
        } else if (CallMapping.needsCtime(exchange)) {
            send(
                    new NfsCall.GetAttr(mapped(exchange.call.handle())),
                    answer -> sendMapped(
                            answer.result() instanceof NfsResult.GetAttr current
                                    ? current.attributes().ctime()
                                    : null));
        } else {
            sendMapped(null);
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

    private FileHandle mapped(FileHandle object) {
        return requireNonNull(handles.get(object));
    }

    private void sendMapped(@Nullable NfsTime ctime) {
        send(CallMapping.map(exchange, this::mapped, ctime), this::onAnswer);
    }

    private void send(NfsCall call, Consumer<Remote.Answer> next) {
        run.sut
                .send(compare ? exchange.credentials : Credentials.ROOT, call)
                .whenCompleteAsync(
                        (answer, failure) -> run.guarded(() -> {
                            if (run.hasEnded()) {
                                abandon();
                            } else if (answer != null) {
                                next.accept(answer);
                            } else {
                                differences.exact(
                                        Fields.REPLY,
                                        exchange.requireResult().status(),
                                        String.valueOf(failure.getMessage()));
                                run.findings.record(exchange, this::path, null, differences.toList());
                                if (!(failure instanceof CallFailure cause && cause.isRefusalOfArguments())) {
                                    run.end("the server under test gave no usable reply");
                                }
                                abandon();
                            }
                        }),
                        run.loop);
    }

    private void onAnswer(Remote.Answer answer) {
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
        NfsResult original = exchange.requireResult();
        if (compare) {
            compareResults(answer);
            boolean lostWrites = run.verifiers.compare(original, result, differences);
            report(result);
            if (lostWrites) {
                run.distrustCopies("the server under test may have lost uncommitted writes");
            }
        }
        boolean sameOutcome = (result.status() == NfsStatus.OK) == exchange.succeeded()
                && !(original instanceof NfsResult.Write a
                        && result instanceof NfsResult.Write b
                        && a.count() != b.count());
        if (!sameOutcome
                && (exchange.procedure().isChange()
                        || result.status() == NfsStatus.STALE
                        || result.status() == NfsStatus.NOENT)) {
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
            open.addSutPage(page, differences, comparison(0, 0));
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
            send(open.nextCall(exchange.call, mapped(exchange.call.handle())), answer -> onPage(open, answer));
            return;
        }
        open.addReferencePage(page, differences, comparison(0, 0));
        if (page.eof() && !open.isBroken()) {
            open.finish(differences);
        }
        report(lastPage);
        finish();
    }

    private void compareResults(Remote.Answer answer) {
        long referenceNanos = exchange.replyNanos - exchange.callNanos;
        long sutNanos = answer.answeredNanos() - answer.sentNanos();
        run.findings.tally.timed(exchange.procedure().name(), referenceNanos, sutNanos);
        AttributeComparison attributes = comparison(answer.sentNanos() - exchange.callNanos, referenceNanos + sutNanos);
        new ReplyComparison(exchange, subjects, differences, attributes).run(answer.result());
        learned.putAll(attributes.learned());
    }

    private AttributeComparison comparison(long lagNanos, long slackNanos) {
        Instant replied = Instant.now().minusNanos(System.nanoTime() - exchange.replyNanos);
        return new AttributeComparison(
                run.table, differences, new AttributeComparison.Timing(lagNanos, slackNanos, replied));
    }

    private void report(@Nullable NfsResult result) {
        run.findings.tally.compared(settled);
        run.findings.record(exchange, this::path, result, differences.toList());
    }

    private String path() {
        String path = run.syncState.pathOf(exchange.call.handle());
        return exchange.call instanceof NfsCall.Named named
                ? (path.equals("/") ? "" : path) + "/" + named.name()
                : path;
    }

    private void abandon() {
        if (compare) {
            run.findings.tally.skipped(settled, Skip.OUT_OF_SYNC.reason);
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
