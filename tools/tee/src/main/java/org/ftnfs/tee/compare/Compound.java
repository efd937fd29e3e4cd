package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.OpReply;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfs4.XattrOp;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;
import org.jspecify.annotations.Nullable;

/** A client's COMPOUND and the reference's reply, read as steps on the reference's objects. */
final class Compound {
    final CompoundCall call;
    final Clients.Client client;
    /** The call is ordered, timed and counted as this step. */
    final Step main;

    /** These are the operations that concern files, up to the first that cannot be decoded. */
    private final List<Step> steps;

    private @Nullable CompoundReply reply;
    /** The table had another object under a name, or none, when the call was read. */
    private boolean surprised;

    private boolean copyEnded;

    private Compound(CompoundCall call, Clients.Client client, List<Step> steps, Step main) {
        this.call = call;
        this.client = client;
        this.steps = steps;
        this.main = main;
    }

    /**
     * Gives null for a call that concerns no file.
     *
     * @param names gives the object that a name stands for, or null if none is known
     * @param locks gives the file of a lock's stateid
     */
    static @Nullable Compound of(
            CompoundCall call,
            Clients.Client client,
            Function<Key, @Nullable FileHandle> names,
            Function<Stateid, @Nullable FileHandle> locks) {
        List<Step> steps = new ArrayList<>();
        Step.Place current = new Step.Place(null);
        Step.Place saved = current;
        for (int i = 0; i < call.ops().size(); i++) {
            Op op = call.ops().get(i);
            if (op instanceof StateOp.FreeStateid free) {
                Step.Place file = new Step.Place(locks.apply(free.stateid()));
                if (file.isKnown()) {
                    steps.add(new Step(i, op, file, saved, current));
                }
            } else if (!(op instanceof SessionOp || op instanceof StateOp.TestStateid || op instanceof Op.Refused)) {
                Step step = new Step(i, op, current, saved, after(op, current, saved, names));
                steps.add(step);
                saved = op instanceof HandleOp.SaveFh ? current : saved;
                current = step.next();
            }
        }
        if (steps.isEmpty() && isOpaque(call)) {
            steps.add(new Step(0, new HandleOp.PutRootFh(), current, saved, current));
        }
        Step main =
                steps.stream().reduce((a, b) -> weight(b) >= weight(a) ? b : a).orElse(null);
        boolean onlyPseudo = steps.stream().noneMatch(step -> step.current().isKnown() || step.isChange());
        return main == null || (onlyPseudo && !isOpaque(call)) ? null : new Compound(call, client, steps, main);
    }

    private static Step.Place after(
            Op op, Step.Place current, Step.Place saved, Function<Key, @Nullable FileHandle> names) {
        Bytes name = Step.nameIn(op);
        if (name != null) {
            return new Step.Place(names.apply(new Key(current.handle, name)));
        }
        return switch (op.code()) {
            case PUTFH -> new Step.Place(Handles.toVersion3(((HandleOp.PutFh) op).handle()));
            case PUTROOTFH, PUTPUBFH, SECINFO, SECINFO_NO_NAME -> new Step.Place(null);
            case RESTOREFH -> saved;
            default -> current;
        };
    }

    private static int weight(Step step) {
        if (step.isChange()) {
            return step.changesNames() ? 7 : 6;
        } else if (step.op() instanceof NameOp.ReadDir) {
            return 5;
        } else if (step.name() != null) {
            return 4;
        } else if (step.isOnHandles()) {
            return step.current().isKnown() ? 0 : -1;
        }
        return step.op() instanceof AttributeOp.GetAttr ? 1 : step.op() instanceof AttributeOp.Access ? 2 : 3;
    }

    /** Tells whether a part of the call that cannot be decoded might change a file. */
    private static boolean isOpaque(CompoundCall call) {
        return call.declaredCount() > call.ops().size()
                || (call.ops().get(call.ops().size() - 1) instanceof Op.Refused last
                        && switch (last.code()) {
                            case WRITE_SAME, LAYOUTGET, LAYOUTCOMMIT -> true;
                            default -> last.code().mayChange() || last.code() == OpCode.OPEN;
                        });
    }

    /** Those of the main step come first. */
    List<Dependency> dependencies(Function<Key, @Nullable FileHandle> names) {
        List<Dependency> all = new ArrayList<>(dependenciesOf(main, names));
        for (Step step : steps) {
            if (step.equals(main) || isCoveredByMain(step)) {
                continue;
            }
            for (Dependency each : dependenciesOf(step, names)) {
                boolean implied = each.effect() == Dependency.Effect.OBSERVE
                        && all.stream().anyMatch(known -> known.key().equals(each.key()));
                if (!implied && !all.contains(each)) {
                    all.add(each);
                }
            }
        }
        return all;
    }

    /** The object that the main step finds or makes is dealt with as the one in a reply of NFSv3 is. */
    private boolean isCoveredByMain(Step step) {
        return main.name() != null
                && step.current().equals(main.next())
                && (!main.next().isKnown()
                        || step.op() instanceof AttributeOp.GetAttr
                        || step.op() instanceof HandleOp.GetFh)
                && step.name() == null;
    }

    private List<Dependency> dependenciesOf(Step step, Function<Key, @Nullable FileHandle> names) {
        if (step.isOnHandles()) {
            FileHandle object = (step.op() instanceof HandleOp.GetFh ? step.current() : step.next()).handle;
            return List.of(new Dependency(Key.of(object), Dependency.Effect.OBSERVE));
        }
        List<Dependency> found = Dependency.of(Projection.call(step), names);
        if (step.op() instanceof HandleOp.SecInfo named) {
            found.add(new Dependency(new Key(step.file(), named.name()), Dependency.Effect.OBSERVE));
        } else if (step.op() instanceof DataOp.Copy || step.op() instanceof DataOp.Clone) {
            found.add(new Dependency(Key.of(step.saved().handle), Dependency.Effect.READ));
        } else if (step.op() instanceof DataOp.Write && !step.equals(main)) {
            // Only the main step's range is checked against other writes.
            found.add(new Dependency(Key.of(step.file()), Dependency.Effect.SET));
        } else if (step.op() instanceof StateOp && !step.file().equals(Handles.UNKNOWN)) {
            found.add(new Dependency(Key.of(step.file()), Dependency.Effect.OBSERVE));
            found.add(new Dependency(
                    Key.stateOf(step.file()), step.changesState() ? Dependency.Effect.SET : Dependency.Effect.OBSERVE));
        }
        return found;
    }

    /** Takes the reference's reply, and gives its projection. Throws {@link XdrException} if it is malformed. */
    NfsResult onReply(ByteBuf in) {
        Status4 status = Status4.decode(in);
        Bytes tag = Xdr.readBytes(in, Nfs4.MAX_OPAQUE_BYTES);
        long count = Integer.toUnsignedLong(Xdr.readInt(in));
        List<OpReply> replies = new ArrayList<>();
        while (replies.size() < Math.min(count, call.ops().size())) {
            OpCode expected = call.ops().get(replies.size()).code();
            OpReply next = call.ops().get(replies.size()) instanceof Op.Refused
                    ? new OpReply(OpCode.of(Xdr.readInt(in)), Result.of(Status4.decode(in)))
                    : OpReply.decode(in);
            if (next.code() != expected && next.status() == Status4.OK) {
                throw new XdrException("the reply has " + next.code() + " in place of " + expected);
            }
            Fattrs.check(next.result());
            replies.add(next);
        }
        reply = new CompoundReply(status, tag, replies);
        for (Step step : executed()) {
            if (result(step) instanceof NameResult.GetFh shown) {
                FileHandle handle = Handles.toVersion3(shown.handle());
                surprised |= !handle.equals(step.current().handle);
                step.current().handle = handle;
            }
        }
        return Projection.isConclusive(status) && !isCopying() && !executed().isEmpty()
                ? Projection.result(this, this::result, main.next().handle)
                : Projection.call(main).procedure().failure(NfsStatus.JUKEBOX);
    }

    @Nullable
    CompoundReply reply() {
        return reply;
    }

    /** Gives the steps that the reference has run, of which the last may have failed. Without a reply, it gives all. */
    List<Step> executed() {
        int count = reply == null ? Integer.MAX_VALUE : reply.replies().size();
        return steps.stream().filter(step -> step.index() < count).toList();
    }

    /** Gives null if the reference did not get that far, or did not reply. */
    @Nullable
    Result result(Step step) {
        return reply == null || step.index() >= reply.replies().size()
                ? null
                : reply.replies().get(step.index()).result();
    }

    boolean mayHaveSucceeded(Step step) {
        Result result = result(step);
        return reply == null || (result != null && result.status() == Status4.OK);
    }

    boolean isChange() {
        return steps.stream().anyMatch(Step::isChange);
    }

    boolean changesState() {
        return steps.stream().anyMatch(Step::changesState);
    }

    boolean hasChanged() {
        return steps.stream().anyMatch(step -> step.isChange() && mayHaveSucceeded(step));
    }

    /** Tells whether the projection says all that the call changes, so that a changeset can record it. */
    boolean isOneProcedure() {
        return steps.stream().filter(Step::isChange).count() == 1 && Projection.isExact(main);
    }

    /** Gives what the call may have changed, by all that is known of its objects now. */
    List<Dependency> changes(Function<Key, @Nullable FileHandle> names) {
        List<Dependency> changes = new ArrayList<>();
        for (Step step : executed()) {
            if (step.isChange()) {
                changes.addAll(Dependency.of(Projection.call(step), names));
                if (Projection.truncates(step)) {
                    changes.add(new Dependency(Key.of(step.file()), Dependency.Effect.SET));
                }
            }
        }
        return changes;
    }

    /** Tells whether the call may have changed an object that neither the table nor the reply names. */
    boolean hidesChange() {
        boolean ranToTheEnd = reply == null
                || (reply.replies().size() == call.ops().size()
                        && reply.replies().get(call.ops().size() - 1).status() == Status4.OK);
        return (ranToTheEnd && isOpaque(call))
                || steps.stream()
                        .filter(step -> step.isChange() && mayHaveSucceeded(step))
                        .anyMatch(step -> !step.current().isKnown()
                                || (step.op() instanceof NameOp.Rename
                                        && !step.saved().isKnown()));
    }

    List<FileHandle> filesWithChangedState() {
        return executed().stream()
                .filter(step -> step.changesState() && !step.file().equals(Handles.UNKNOWN))
                .map(Step::file)
                .toList();
    }

    /** Tells whether the reference has replied to a COPY, but is still at work on it. */
    boolean isCopying() {
        return !copyEnded && steps.stream().anyMatch(step -> result(step) instanceof DataResult.CopyStarted);
    }

    /** Returns whether this call was waiting for the end of a copy to the file. */
    boolean endCopyTo(FileHandle target) {
        boolean waited = !copyEnded
                && steps.stream()
                        .anyMatch(step ->
                                step.op() instanceof DataOp.Copy && step.file().equals(target));
        copyEnded |= waited;
        return waited;
    }

    /** Gives what keeps the call from being repeated although its objects are synchronized. There must be a reply. */
    @Nullable
    Skip obstacle(ObjectTable table) {
        Status4 status = requireNonNull(reply).status();
        List<Step> executed = executed();
        if (status == Status4.NOTSUPP
                || status == Status4.ATTRNOTSUPP
                || status == Status4.STALE
                || executed.stream().anyMatch(step -> result(step) instanceof DataResult.CopyStarted)) {
            return Skip.INCONCLUSIVE;
        }
        if (isComplex()) {
            return Skip.COMPLEX;
        }
        // What the main step has just found was not among the dependencies, so nothing is known of its order.
        boolean usesChild = main.op() instanceof StateOp.Open
                || steps.stream().anyMatch(step -> step.current().equals(main.next()) && weight(step) > 1);
        if (surprised && usesChild && table.find(main.next().handle) != null) {
            return Skip.CONCURRENT;
        }
        return executed.stream().anyMatch(step -> step.op() instanceof XattrOp.ListXattrs list && list.cookie() != 0)
                ? Skip.UNKNOWN_COOKIE
                : null;
    }

    private boolean isComplex() {
        long listings = steps.stream()
                .filter(step -> step.op() instanceof NameOp.ReadDir)
                .count();
        return listings > (isChange() || changesState() ? 0 : 1)
                || steps.stream().filter(Step::changesNames).count() > 1
                || (main.changesNames()
                        && steps.stream().anyMatch(step -> step.index() > main.index() && step.name() != null));
    }
}
