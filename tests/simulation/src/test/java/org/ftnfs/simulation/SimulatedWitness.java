package org.ftnfs.simulation;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Mark;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.MovableArbiter;
import org.ftnfs.replication.Proposal;
import org.ftnfs.replication.Roles;
import org.ftnfs.replication.WitnessRecord;

/** The arbiter's record, under the real witness's rules. A request that has timed out may still arrive, long after. */
final class SimulatedWitness {
    private static final long TIMEOUT = 300 * World.MILLIS;
    private static final Arbiter.Unknown CANNOT_WRITE = new Arbiter.Unknown("it cannot write");

    final String name;
    Roles record;
    List<Mark> marks = List.of();
    boolean down;
    boolean readOnly;
    Machine unreachableFrom;

    /** When this is set, the witness behaves like one of the first release. */
    boolean keepsNoMarks;

    Runnable beforeSwap = () -> {};

    /** Holds the last state of each epoch, oldest first. */
    final List<WitnessRecord> history = new ArrayList<>();

    long startedAt = -Clients.MAX_WAIT;

    private final World world;
    private final Cluster cluster;
    private final Set<Machine> answeredMachines = new HashSet<>();
    private List<Member> unheard = List.of();

    SimulatedWitness(Cluster cluster, String name) {
        this.cluster = cluster;
        this.name = name;
        world = cluster.world;
    }

    MovableArbiter.Client seenFrom(ServerProcess process) {
        return new MovableArbiter.Client() {
            @Override
            public void close() {}

            @Override
            public void read(Consumer<Answer> onAnswer) {
                request(process, () -> known(), onAnswer);
            }

            @Override
            public void check(Mark mark, Consumer<Answer> onAnswer) {
                request(process, () -> onCheck(process, mark), onAnswer);
            }

            @Override
            public void compareAndSet(long expectedEpoch, Roles next, Consumer<Answer> onAnswer) {
                propose(Proposal.unmarked(expectedEpoch, next), onAnswer);
            }

            @Override
            public void propose(Proposal proposal, Consumer<Answer> onAnswer) {
                request(process, () -> onProposal(process, proposal), onAnswer);
            }
        };
    }

    WitnessRecord latest() {
        return history.get(history.size() - 1);
    }

    long latestEpoch() {
        return history.isEmpty() ? Arbiter.BLANK_EPOCH : latest().roles().epoch();
    }

    void forgetAnswers() {
        answeredMachines.clear();
    }

    boolean hasAnswered(Machine machine) {
        return answeredMachines.contains(machine);
    }

    /** Whether the record has been replaced by one of an earlier epoch. */
    boolean isOld() {
        return record != null && record.epoch() < latest().roles().epoch();
    }

    /** Starts the witness again on a copy of its directory. That ends its connections. */
    void restartWith(WitnessRecord stored) {
        world.note(name, "restarts with " + stored.roles());
        startedAt = world.now();
        set(WitnessRecord.loaded(stored.roles(), stored.marks()));
    }

    private WitnessRecord kept() {
        return new WitnessRecord(record, marks, unheard);
    }

    private void set(WitnessRecord next) {
        record = next.roles();
        marks = next.marks();
        unheard = next.unheard();
        if (record != null
                && (history.isEmpty() || record.epoch() > latest().roles().epoch())) {
            history.add(next);
        } else if (record != null && !isOld()) {
            history.set(history.size() - 1, next);
        }
    }

    private Arbiter.Known known() {
        return kept().known(world.now() - startedAt);
    }

    private Arbiter.Answer onCheck(ServerProcess process, Mark mark) {
        if (readOnly) {
            return CANNOT_WRITE;
        }
        if (mark != null && !keepsNoMarks) {
            boolean listed = record != null && mark.belongsTo(record);
            if (listed) {
                cluster.witnesses.onMark(this);
            }
            cluster.lineage.onCheck(process, listed && equals(cluster.witness));
            set(kept().afterCheck(mark));
        }
        return known();
    }

    private Arbiter.Answer onProposal(ServerProcess process, Proposal sent) {
        Proposal proposal = keepsNoMarks ? Proposal.unmarked(sent.expectedEpoch(), sent.next()) : sent;
        if (readOnly) {
            return CANNOT_WRITE;
        }
        if (kept().defers(proposal, world.now() - startedAt)) {
            return new Arbiter.Unknown("it has just started");
        }
        WitnessRecord next = kept().afterProposal(proposal);
        if (!next.equals(kept())) {
            beforeSwap.run();
            cluster.witnesses.beforeSwap(this, process, sent);
            world.note(name, proposal.next());
            set(next);
        }
        return known();
    }

    private void request(ServerProcess process, Supplier<Arbiter.Answer> effect, Consumer<Arbiter.Answer> onAnswer) {
        boolean[] answered = {false};
        Consumer<Arbiter.Answer> once = answer -> {
            if (!answered[0]) {
                answered[0] = true;
                onAnswer.accept(answer);
            }
        };
        process.after(TIMEOUT, () -> once.accept(new Arbiter.Unknown("no answer")));
        long runAtSending = startedAt;
        process.machine.toWitness.send(() -> {
            if (!down && startedAt == runAtSending && !process.machine.equals(unreachableFrom)) {
                answeredMachines.add(process.machine);
                Arbiter.Answer answer = effect.get();
                process.machine.fromWitness.send(() -> process.run(() -> once.accept(answer)));
            }
        });
    }
}
