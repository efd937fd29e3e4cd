package org.ftnfs.simulation;

import java.util.function.Consumer;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Roles;

/** The arbiter's record. A request that has timed out may still arrive, long after. */
final class SimulatedWitness {
    private static final long TIMEOUT = 300 * World.MILLIS;

    Roles record;
    boolean down;
    Runnable beforeSwap = () -> {};

    private final World world;

    SimulatedWitness(World world) {
        this.world = world;
    }

    Arbiter seenFrom(Life life) {
        return new Arbiter() {
            @Override
            public void read(Consumer<Answer> onAnswer) {
                request(life, () -> {}, onAnswer);
            }

            @Override
            public void compareAndSet(long expectedEpoch, Roles next, Consumer<Answer> onAnswer) {
                request(life, () -> swap(expectedEpoch, next), onAnswer);
            }
        };
    }

    private void swap(long expectedEpoch, Roles next) {
        if (expectedEpoch == (record == null ? Arbiter.BLANK_EPOCH : record.epoch())) {
            beforeSwap.run();
            world.note("witness", next);
            record = next;
        }
    }

    private void request(Life life, Runnable effect, Consumer<Arbiter.Answer> onAnswer) {
        boolean[] answered = {false};
        Consumer<Arbiter.Answer> once = answer -> {
            if (!answered[0]) {
                answered[0] = true;
                onAnswer.accept(answer);
            }
        };
        life.after(TIMEOUT, () -> once.accept(new Arbiter.Unknown("no answer")));
        life.machine.toWitness.send(() -> {
            if (!down) {
                effect.run();
                Arbiter.Known answer = new Arbiter.Known(record);
                life.machine.fromWitness.send(() -> life.run(() -> once.accept(answer)));
            }
        });
    }
}
