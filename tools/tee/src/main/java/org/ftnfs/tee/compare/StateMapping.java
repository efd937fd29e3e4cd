package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.Predicate;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Owner;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.jspecify.annotations.Nullable;

/** Relates the stateids in one COMPOUND and in its replies to the {@link Holdings}. */
final class StateMapping {
    private final Run run;
    private final Holdings holdings;
    private final Compound compound;
    /** This gives a file's handle in NFSv4 on the server under test, or null if it has none. */
    private final Function<FileHandle, @Nullable FileHandle> copies;

    /** This is what the current stateid stands for. */
    private @Nullable Held current;

    StateMapping(Run run, Compound compound, Function<FileHandle, @Nullable FileHandle> copies) {
        this.run = run;
        this.holdings = run.holdings;
        this.compound = compound;
        this.copies = copies;
    }

    /** Gives what must be released first: state of an earlier copy or client, and made-up opens whose time is over. */
    List<Held> outdated() {
        List<Held> outdated = new ArrayList<>();
        for (Step step : compound.executed()) {
            List<Held> used = new ArrayList<>();
            step.uses().stream().map(this::find).filter(Objects::nonNull).forEach(used::add);
            Held reopened = compound.result(step) instanceof StateResult.Open open
                    ? holdings.find(step.file(), open.stateid())
                    : null;
            if (reopened != null) {
                used.add(reopened);
            }
            for (Held held : used) {
                boolean ends = step.op() instanceof StateOp.Open
                        || step.op() instanceof StateOp.DelegReturn
                        || step.op() instanceof StateOp.FreeStateid;
                if ((ends && held.owner == null)
                        || !held.client.equals(compound.client)
                        || !held.copy.equals(copies.apply(held.file))) {
                    outdated.add(held);
                }
            }
        }
        return outdated;
    }

    /** Tells whether the server under test holds, or can be given, all that the reference's answer rests on. */
    boolean isRepeatable() {
        return compound.executed().stream().allMatch(step -> hasStateids(step) && hasCauseOfRefusal(step));
    }

    private boolean hasStateids(Step step) {
        if (step.uses().isEmpty()) {
            return true;
        }
        Held held = find(step.uses().get(0));
        return switch (step.op().code()) {
            case LOCK -> ((StateOp.Lock) step.op()).newOwner() != null || (held != null && held.isLock());
            case LOCKU, FREE_STATEID -> held != null && held.isLock();
            case OPEN_DOWNGRADE -> held != null && held.whole;
            default -> true;
        };
    }

    private boolean hasCauseOfRefusal(Step step) {
        Result result = requireNonNull(compound.result(step));
        Collection<Held> others = holdings.of(step.file());
        if (result instanceof StateResult.Denied denied) {
            return holderOf(step, denied) != null;
        } else if (result.status() == Status4.SHARE_DENIED && step.op() instanceof StateOp.Open open) {
            return others.stream().anyMatch(held -> ((held.deny & open.access()) | (held.access & open.deny())) != 0);
        }
        return switch (result.status()) {
            case LOCKED -> others.stream().anyMatch(held -> (held.deny & accessOf(step)) != 0);
            case OPENMODE ->
                step.uses().stream().map(this::find).allMatch(held -> held != null && held.itsOpen().whole);
            case LOCKS_HELD ->
                step.uses().stream().map(this::find).allMatch(held -> held != null && held.isLock() && held.whole);
            default -> true;
        };
    }

    private static int accessOf(Step step) {
        return step.isChange() ? StateOp.Open.WRITE : StateOp.Open.READ;
    }

    /** Gives a use of a stateid whose open the server under test lacks, or has with too little access. */
    Step.@Nullable Use nextWithoutOpen() {
        for (Step step : compound.executed()) {
            for (Step.Use use : step.uses()) {
                Held held = find(use);
                if (use.access() != 0
                        && (held == null || (!held.itsOpen().whole && (held.itsOpen().access & use.access()) == 0))) {
                    return use;
                }
            }
        }
        return null;
    }

    /** Gives the open that serves the use, which is new and not yet among the holdings if there is none. */
    Held openFor(Step.Use use) {
        Held held = find(use);
        return held != null
                ? held.itsOpen()
                : new Held(
                        use.stateid(),
                        use.file(),
                        requireNonNull(copies.apply(use.file())),
                        compound.client,
                        null,
                        null);
    }

    Owner map(Owner owner) {
        return new Owner(run.sessions.idOf(compound.client), Held.sutName(compound.client, owner.name()));
    }

    /** Gives null if the server under test holds nothing for the stateid. */
    @Nullable
    Stateid map(FileHandle file, Stateid id, boolean changesIt) {
        if (id.isSpecial()) {
            return id;
        }
        Held held = holdings.find(file, id);
        // Reads may run beside one that has to widen the open, so only a change can rely on the seqid.
        return held == null ? null : changesIt && id.seqid() != 0 ? held.sut : held.sut.withSeqid(0);
    }

    /** Records what a step has done on both servers, and compares what they say of their state. */
    void learn(Step step, Result reference, Result sut, @Nullable FileHandle copy, Differences differences) {
        Op op = step.op();
        Held used = step.uses().isEmpty() ? current : find(step.uses().get(0));
        if (reference instanceof StateResult.Denied a && sut instanceof StateResult.Denied b) {
            compareDenials(step, a, b, differences);
        } else if (op instanceof StateOp.Open open && sut instanceof StateResult.Open b && copy != null) {
            // What only the server under test has granted is recorded too, so that it can be released.
            Stateid id = reference instanceof StateResult.Open a ? a.stateid() : b.stateid();
            Held held = advance(
                    new Held(
                            id, step.file(), copy, compound.client, open.owner().name(), null),
                    id,
                    b.stateid(),
                    differences);
            held.access |= open.access() & StateOp.Open.BOTH;
            held.deny |= open.deny();
        } else if (used != null
                && sut.status() == Status4.OK
                && (op instanceof StateOp.Close || op instanceof StateOp.FreeStateid)) {
            holdings.forget(used);
        } else if (used != null && sut instanceof StateResult.NewStateid b) {
            Stateid id = reference instanceof StateResult.NewStateid a ? a.stateid() : b.stateid();
            Held held = op instanceof StateOp.Lock lock && lock.newOwner() != null
                    ? new Held(
                            id,
                            used.file,
                            used.copy,
                            compound.client,
                            lock.newOwner().name(),
                            used.itsOpen())
                    : used;
            advance(held, id, b.stateid(), differences);
            if (op instanceof StateOp.OpenDowngrade downgrade) {
                used.access = downgrade.access() & StateOp.Open.BOTH;
                used.deny = downgrade.deny();
            }
        }
    }

    /** Gives the entry for the stateid, which is the offered one if there was none. */
    private Held advance(Held offered, Stateid reference, Stateid sut, Differences differences) {
        Held held = holdings.find(offered.file, offered.id);
        if (held == null) {
            held = offered;
            held.whole = reference.seqid() == 1;
            holdings.add(held);
        } else if (!held.sut.withSeqid(0).equals(sut.withSeqid(0))) {
            differences.exact(
                    "stateid.other",
                    MessageText.of(reference) + " (as before)",
                    MessageText.of(sut) + " (was " + MessageText.of(held.sut) + ")");
        }
        if (held.whole) {
            differences.exact("stateid.seqid", reference.seqid(), sut.seqid());
        }
        held.sut = sut;
        current = held;
        return held;
    }

    private void compareDenials(
            Step step, StateResult.Denied reference, StateResult.Denied sut, Differences differences) {
        Predicate<Held> isShown =
                held -> held.isLock() && sut.owner().equals(new Owner(run.sessions.idOf(held.client), held.sutName()));
        Held holder = holderOf(step, reference);
        differences.loose(
                "denied.owner",
                MessageText.of(reference.owner()),
                MessageText.of(sut.owner()),
                holdings.of(step.file()).stream().anyMatch(isShown));
        if (holder != null && isShown.test(holder)) {
            differences.exact(
                    "denied.offset", Long.toUnsignedString(reference.offset()), Long.toUnsignedString(sut.offset()));
            differences.exact(
                    "denied.length", Long.toUnsignedString(reference.length()), Long.toUnsignedString(sut.length()));
            differences.exact(
                    "denied.locktype", CompoundMapping.atOnce(reference.type()), CompoundMapping.atOnce(sut.type()));
        }
    }

    /** The client's id decides only between equal names, because that of an older session is not known. */
    private @Nullable Held holderOf(Step step, StateResult.Denied denied) {
        return holdings.of(step.file()).stream()
                .filter(held -> held.isLock() && denied.owner().name().equals(held.owner))
                .max(Comparator.comparing(
                        held -> held.client.id() == denied.owner().clientId()))
                .filter(held -> held.whole)
                .orElse(null);
    }

    private @Nullable Held find(Step.Use use) {
        return holdings.find(use.file(), use.stateid());
    }
}
