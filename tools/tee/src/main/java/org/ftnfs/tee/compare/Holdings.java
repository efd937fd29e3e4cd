package org.ftnfs.tee.compare;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * The opens and locks on the server under test, by the reference's stateids. A file's entries change only in a job that
 * has the file's place in the {@link Sequencer}.
 *
 * <p>The server under test never holds more than the reference: when a call that may have given something up is not
 * repeated, all of that stateid is released. So whatever the reference grants can be compared. What it refuses can be
 * compared only if the open or lock that is in the way is here too.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The callback takes every outcome.
final class Holdings {
    private static final int MAX_HELD = 1 << 18;

    private final Run run;
    private final Map<FileHandle, Map<Stateid, Held>> byFile = new HashMap<>();
    private int count;

    Holdings(Run run) {
        this.run = run;
    }

    @Nullable
    Held find(FileHandle file, Stateid id) {
        return byFile.getOrDefault(file, Map.of()).get(id.withSeqid(0));
    }

    Collection<Held> of(FileHandle file) {
        return byFile.getOrDefault(file, Map.of()).values();
    }

    void add(Held held) {
        if (byFile.computeIfAbsent(held.file, any -> new LinkedHashMap<>()).put(held.id, held) == null
                && ++count > MAX_HELD) {
            run.end("clients hold more opens and locks than the comparer can follow");
        }
    }

    /** Gives what was forgotten, which for an open includes the locks taken through it, and has those first. */
    List<Held> forget(Held held) {
        Map<Stateid, Held> ofFile = byFile.get(held.file);
        if (ofFile == null || !held.equals(ofFile.get(held.id))) {
            return List.of();
        }
        List<Held> gone = new ArrayList<>(ofFile.values().stream()
                .filter(other -> held.equals(other.open))
                .toList());
        gone.add(held);
        gone.forEach(each -> ofFile.remove(each.id));
        count -= gone.size();
        if (ofFile.isEmpty()) {
            byFile.remove(held.file);
        }
        return gone;
    }

    /** Frees these on the server under test, and then goes on with the lock held. */
    void release(Collection<Held> unwanted, Runnable done) {
        List<Held> gone = new ArrayList<>();
        List.copyOf(unwanted).forEach(held -> gone.addAll(forget(held)));
        releaseInTurn(gone.iterator(), done);
    }

    /** Takes the place of a call that is not repeated. */
    void queueRelease(Compound compound) {
        Map<Key, Boolean> keys = new HashMap<>();
        compound.executed().stream()
                .filter(step ->
                        step.changesState() || (step.isChange() && !step.uses().isEmpty()))
                .forEach(step -> keys.put(Key.of(step.file()), true));
        // A release that an earlier job makes necessary cannot be foreseen, but one without any such job can.
        keys.keySet().removeIf(key -> of(key.handle()).isEmpty() && !run.sequencer.isChanging(key));
        if (!keys.isEmpty()) {
            run.sequencer.submit(keys, job -> release(spoiledBy(compound), () -> finish(job, keys.keySet())));
        }
    }

    /** Gives what may be more than the reference holds after this call, or would stop the file's new copy. */
    List<Held> spoiledBy(Compound missed) {
        List<Held> spoiled = new ArrayList<>();
        for (Step step : missed.executed()) {
            if (!missed.mayHaveSucceeded(step)) {
                continue;
            }
            Result result = missed.result(step);
            Held reopened = result instanceof StateResult.Open open ? find(step.file(), open.stateid()) : null;
            if (reopened != null) {
                reopened.whole = false;
            }
            if (step.op() instanceof StateOp.Lock lock && lock.newOwner() != null) {
                Bytes owner = lock.newOwner().name();
                of(step.file()).stream()
                        .filter(held -> held.isLock() && owner.equals(held.owner))
                        .forEach(spoiled::add);
            } else if (step.changesState()) {
                step.uses().stream()
                        .map(use -> find(use.file(), use.stateid()))
                        .filter(Objects::nonNull)
                        .forEach(spoiled::add);
            } else if (step.isChange()) {
                of(step.file()).stream().filter(held -> held.deny != 0).forEach(spoiled::add);
            }
        }
        return spoiled;
    }

    private void finish(Sequencer.Job job, Set<Key> keys) {
        run.sequencer.finish(job);
        for (Key key : keys) {
            TrackedObject tracked = run.hasEnded() ? null : run.table.peek(key.handle());
            if (tracked != null && tracked.links == 0 && !run.sequencer.isChanging(key)) {
                run.table.dropIfNameless(key.handle());
            }
        }
    }

    /** A refusal is ignored, since it mostly means that the state went with its file. */
    private void releaseInTurn(Iterator<Held> rest, Runnable done) {
        if (!rest.hasNext() || run.hasEnded()) {
            done.run();
            return;
        }
        Held held = rest.next();
        Op put = new HandleOp.PutFh(held.copy);
        Stateid latest = held.sut.withSeqid(0);
        List<Op> ops = held.isLock()
                ? List.of(put, new StateOp.LockU(latest, 0, Nfs4.TO_THE_END), new StateOp.FreeStateid(latest))
                : List.of(put, new StateOp.Close(latest));
        run.sessions
                .send(held.client, Credentials.ROOT, ops)
                .whenCompleteAsync(
                        (reply, failure) -> run.guarded(() -> {
                            if (failure != null) {
                                run.end("the server under test gave no usable reply");
                            }
                            releaseInTurn(rest, done);
                        }),
                        run.loop);
    }
}
