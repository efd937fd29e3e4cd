package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.Owner;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Status4;
import org.jspecify.annotations.Nullable;

/**
 * A duplicated call of NFSv4. It goes to the server under test as one COMPOUND, with the operations that the reference
 * has run, once that server has been given the opens that they use.
 */
final class DuplicatedCompound extends DuplicatedCall {
    private static final Set<Status4> CONFLICTS = EnumSet.of(Status4.DENIED, Status4.SHARE_DENIED, Status4.LOCKED);

    private final Compound compound;
    private final StateMapping state;
    /** These are reported under the names of their own operations. */
    private final Map<OpCode, Differences> ofOtherSteps = new EnumMap<>(OpCode.class);

    /** These are the results of the server under test, by the indices of their steps. */
    private final Map<Integer, Result> results = new HashMap<>();

    private final Map<FileHandle, ChangeAttributes.Values> changes = new HashMap<>();
    private Handles form = new Handles(0);
    private @Nullable CompoundReply reply;
    private long copiedBytes;
    private boolean answered;

    DuplicatedCompound(Run run, Plan plan, Compound compound) {
        super(run, plan);
        this.compound = compound;
        this.state = new StateMapping(run, compound, this::copyOf);
    }

    @Override
    void repeat() {
        inSession(() -> run.holdings.release(state.outdated(), () -> {
            if (state.isRepeatable() && !run.hasEnded()) {
                openAndSend();
            } else {
                abandon(Skip.UNKNOWN_STATE);
            }
        }));
    }

    @Override
    void askForPage(NfsCall page, Consumer<Remote.Answer> next) {
        inSession(() -> transmit((NfsCall.ReadDir) page, next));
    }

    private void inSession(Runnable next) {
        await(run.sessions.open(compound.client.minorVersion()), found -> {
            if (found.isPresent()) {
                form = found.get();
                next.run();
            } else {
                abandon(Skip.NO_SESSION);
            }
        });
    }

    /** A file that was opened before the comparer knew it is opened when it is first used, by the same user. */
    private void openAndSend() {
        Step.Use use = state.nextWithoutOpen();
        if (use == null) {
            transmit(null, this::onWholeAnswer);
            return;
        }
        if (copyOf(use.file()) == null) {
            abandon(Skip.UNKNOWN_STATE);
            return;
        }
        Held open = state.openFor(use);
        Owner owner = new Owner(run.sessions.idOf(compound.client), open.sutName());
        List<Op> ops = List.of(
                new HandleOp.PutFh(open.copy),
                new StateOp.Open(use.access(), 0, owner, null, StateOp.Claim.CURRENT_FILE));
        await(run.sessions.send(compound.client, caller, ops), opened -> {
            if (opened.status() != Status4.OK) {
                abandon(Skip.UNKNOWN_STATE);
                return;
            }
            // Another read may have made the same open meanwhile, and its reply may be the newer one.
            Held held = Objects.requireNonNullElse(run.holdings.find(open.file, open.id), open);
            held.sut = opened.last(StateResult.Open.class).stateid().withSeqid(0);
            held.access |= use.access();
            run.holdings.add(held);
            openAndSend();
        });
    }

    private void transmit(NfsCall.@Nullable ReadDir page, Consumer<Remote.Answer> next) {
        CompoundMapping mapping = new CompoundMapping(compound, state, object -> form.toVersion4(mapped(object)));
        List<Step> sent = new ArrayList<>();
        List<Op> ops = new ArrayList<>();
        for (Step step : compound.executed()) {
            Op op = page != null && step.op() instanceof NameOp.ReadDir list
                    ? new NameOp.ReadDir(
                            page.cookie(), page.cookieVerifier(), list.namesBytes(), list.maxBytes(), list.attributes())
                    : mapping.map(step, copiedBytes);
            if (op != null) {
                sent.add(step);
                ops.add(op);
            }
        }
        if (sent.isEmpty() || (sent.stream().allMatch(Step::isOnHandles) && !compound.main.isOnHandles())) {
            abandon(Skip.UNKNOWN_STATE);
            return;
        }
        long sentNanos = System.nanoTime();
        await(run.sessions.send(compound.client, caller, ops), received -> {
            reply = received;
            results.clear();
            for (int i = 0; i < received.replies().size(); i++) {
                results.put(sent.get(i).index(), received.replies().get(i).result());
            }
            NfsResult projected = Projection.result(compound, this::resultOf, childOnSut());
            next.accept(new Remote.Answer(projected, sentNanos, System.nanoTime()));
        });
    }

    private void onWholeAnswer(Remote.Answer answer) {
        if (continuesCopy()) {
            transmit(null, this::onWholeAnswer);
            return;
        }
        answered = true;
        for (Step step : compound.executed()) {
            Result sut = resultOf(step);
            if (sut != null && step.op() instanceof StateOp) {
                FileHandle child = childOnSut();
                FileHandle copy = step.equals(compound.main) && !child.equals(Handles.UNKNOWN)
                        ? form.toVersion4(child)
                        : copyOf(step.file());
                state.learn(step, requireNonNull(compound.result(step)), sut, copy, differencesOf(step));
            }
        }
        if (isStoppedByExpiredClient()) {
            abandon(Skip.UNKNOWN_STATE);
        } else {
            onAnswer(answer);
        }
    }

    /** A server may copy less than it is asked to. It is asked for the rest, as a client would do. */
    private boolean continuesCopy() {
        if (!(compound.result(compound.main) instanceof DataResult.Copy wanted)
                || !(resultOf(compound.main) instanceof DataResult.Copy done)) {
            return false;
        }
        copiedBytes += done.count();
        results.put(compound.main.index(), new DataResult.Copy(copiedBytes, done.committed(), done.verifier()));
        return done.count() > 0
                && copiedBytes < wanted.count()
                && !compound.changesState()
                && compound.executed().stream().filter(Step::isChange).count() == 1;
    }

    private boolean isStoppedByExpiredClient() {
        return compound.executed().stream()
                .filter(step -> reply != null && CONFLICTS.contains(reply.status()) && resultOf(step) != null)
                .filter(step -> compound.mayHaveSucceeded(step) && !hasSameOutcome(step))
                .flatMap(step -> run.holdings.of(step.file()).stream())
                .anyMatch(held -> run.traffic.clients().mayHaveExpired(held.client, exchange.callNanos));
    }

    @Override
    Map<FileHandle, TrackedObject.Times> compareReplies(NfsResult projected, AttributeComparison.Timing timing) {
        CompoundComparison comparison = new CompoundComparison(run, compound, subjects, timing);
        for (Step step : compound.executed()) {
            Result sut = resultOf(step);
            if (sut != null) {
                comparison.compare(step, requireNonNull(compound.result(step)), sut, differencesOf(step));
            }
        }
        changes.putAll(comparison.changes);
        return comparison.times;
    }

    @Override
    boolean compareVerifiers(NfsResult projected) {
        boolean lost = false;
        for (Step step : compound.executed()) {
            Result reference = compound.result(step);
            Result sut = resultOf(step);
            if (reference instanceof DataResult.Write a && sut instanceof DataResult.Write b) {
                lost |= run.verifiers4.compare(a.verifier(), b.verifier(), differencesOf(step));
            } else if (reference instanceof DataResult.Commit a && sut instanceof DataResult.Commit b) {
                lost |= run.verifiers4.compare(a.verifier(), b.verifier(), differencesOf(step));
            }
        }
        return lost;
    }

    @Override
    boolean hasSameOutcome(NfsResult projected) {
        return compound.executed().stream()
                .filter(step -> step.isChange() || step.equals(compound.main))
                .allMatch(this::hasSameOutcome);
    }

    private boolean hasSameOutcome(Step step) {
        Result reference = compound.result(step);
        Result sut = resultOf(step);
        return (sut != null && sut.status() == Status4.OK) == compound.mayHaveSucceeded(step)
                && !(reference instanceof DataResult.Write a
                        && sut instanceof DataResult.Write b
                        && a.count() != b.count())
                && !(reference instanceof DataResult.Copy c
                        && sut instanceof DataResult.Copy d
                        && c.count() != d.count());
    }

    @Override
    void log(@Nullable NfsResult projected) {
        Findings.Messages messages = new Findings.Messages(
                exchange.credentials, compound.call, compound.reply(), projected == null ? null : reply);
        run.findings.record(exchange.name(), messages, this::path, differences.toList());
        ofOtherSteps.forEach((operation, found) -> {
            if (!found.toList().isEmpty()) {
                run.findings.record(operation.name(), messages, this::path, found.toList());
            }
        });
    }

    /** After different outcomes, nobody knows how the opens and locks of the file compare. */
    @Override
    void cleanUp(Runnable done) {
        changes.forEach(run.changeAttributes::learn);
        List<Held> unwanted = new ArrayList<>(answered ? List.of() : run.holdings.spoiledBy(compound));
        for (Step step : compound.executed()) {
            // A step that was left out has no result either, but then the call has succeeded.
            boolean leftOut = resultOf(step) == null && reply != null && reply.status() == Status4.OK;
            if (answered && (step.op() instanceof StateOp || step.isChange()) && !leftOut && !hasSameOutcome(step)) {
                unwanted.addAll(run.holdings.of(step.file()));
            }
        }
        run.holdings.release(unwanted, done);
    }

    private @Nullable Result resultOf(Step step) {
        return results.get(step.index());
    }

    private Differences differencesOf(Step step) {
        OpCode operation = step.op().code();
        return operation == compound.main.op().code()
                ? differences
                : ofOtherSteps.computeIfAbsent(operation, any -> new Differences());
    }

    /** Gives the handle, as for NFSv3, of what the main step found or made on the server under test. */
    private FileHandle childOnSut() {
        for (Step step : compound.executed()) {
            if (step.current().equals(compound.main.next()) && resultOf(step) instanceof NameResult.GetFh shown) {
                return Handles.toVersion3(shown.handle());
            }
        }
        return Handles.UNKNOWN;
    }

    private @Nullable FileHandle copyOf(FileHandle object) {
        TrackedObject tracked = run.table.peek(object);
        return tracked == null || tracked.sut == null ? null : form.toVersion4(tracked.sut);
    }
}
