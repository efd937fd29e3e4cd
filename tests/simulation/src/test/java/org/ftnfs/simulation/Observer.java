package org.ftnfs.simulation;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.simulation.Model.Answer;
import org.ftnfs.simulation.Operation.Kind;

/** The users of one cluster, and the one history that they share. */
final class Observer {
    static final long PATIENCE = 60 * World.SECONDS;

    final Linearizability history = new Linearizability();
    final Translator translator = new Translator();
    final List<User> users = new ArrayList<>();
    boolean spaceWasShort;
    boolean bitsWereFlipped;

    private final Cluster cluster;
    private int lastId;

    Observer(Cluster cluster) {
        this.cluster = cluster;
        cluster.onBeyondPromise = () -> {
            users.forEach(User::giveUp);
            history.allowReturnToThePast();
        };
    }

    User addUser() {
        User user = new User(this, cluster, users.size() + 1);
        users.add(user);
        return user;
    }

    Operation operation(Kind kind, String name, String newName, int file, int cell, int cells) {
        return new Operation(++lastId, kind, name, newName, file, cell, cells);
    }

    Operation onName(Kind kind, String name) {
        return operation(kind, name, "", 0, 0, 0);
    }

    Operation onFile(Kind kind, int file, int cell, int cells) {
        return operation(kind, "", "", file, cell, cells);
    }

    /** Whether a planted fault allows this refusal. Removing and shrinking must work on a full disk. */
    boolean excuses(Operation op, NfsStatus status) {
        boolean grows =
                List.of(Kind.CREATE, Kind.LINK, Kind.WRITE, Kind.UNSTABLE_WRITE).contains(op.kind());
        boolean excused =
                (status == NfsStatus.NOSPC && spaceWasShort && grows) || (status == NfsStatus.IO && bitsWereFlipped);
        if (excused) {
            cluster.world.count("refused with " + status);
        }
        return excused;
    }

    /** Runs the world until the operation is answered. */
    Answer await(User user, Operation op) {
        Answer[] answer = new Answer[1];
        user.perform(op, given -> answer[0] = given);
        if (!cluster.world.runUntil(() -> answer[0] != null, PATIENCE)) {
            throw new AssertionError("no answer to " + op + "\n" + cluster.describe());
        }
        return answer[0];
    }

    void mount(User user) {
        user.mount.mount(handle -> translator.root = handle);
        if (!cluster.world.runUntil(() -> translator.root != null, PATIENCE)) {
            throw new AssertionError("cannot mount\n" + cluster.describe());
        }
    }

    /** Looks at every name, and reads every byte. */
    void readEverything(User user, List<String> names) {
        for (String name : names) {
            Answer found = await(user, onName(Kind.LOOKUP, name));
            int size =
                    found.status() == NfsStatus.OK ? (Integer) found.details().get(1) : 0;
            for (int cell = 0; cell < size; cell += Operation.MAX_CELLS) {
                await(user, onFile(Kind.READ, (Integer) found.details().get(0), cell, Operation.MAX_CELLS));
            }
        }
        await(user, onName(Kind.LIST, ""));
    }
}
