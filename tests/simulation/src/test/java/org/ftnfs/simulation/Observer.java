package org.ftnfs.simulation;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.simulation.Operation.Entry;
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

    Operation operation(Kind kind, Entry entry, Entry newEntry, int object, int cell, int cells) {
        return new Operation(++lastId, kind, entry, newEntry, object, cell, cells);
    }

    /** Makes an operation on a name in the root directory. */
    Operation onName(Kind kind, String name) {
        return onEntry(kind, new Entry(Operation.ROOT, name));
    }

    Operation onEntry(Kind kind, Entry entry) {
        return operation(kind, entry, Entry.NONE, Operation.ROOT, 0, 0);
    }

    Operation onObject(Kind kind, int object) {
        return onFile(kind, object, 0, 0);
    }

    Operation onFile(Kind kind, int file, int cell, int cells) {
        return operation(kind, Entry.NONE, Entry.NONE, file, cell, cells);
    }

    /** Whether a planted fault allows this refusal. */
    boolean excuses(Operation op, NfsStatus status) {
        boolean excused = (status == NfsStatus.NOSPC && spaceWasShort && op.kind().mayNeedSpace())
                || (status == NfsStatus.IO && bitsWereFlipped);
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
        user.mount.mount(translator::onMounted);
        if (!cluster.world.runUntil(() -> translator.handleOf(Operation.ROOT) != null, PATIENCE)) {
            throw new AssertionError("cannot mount\n" + cluster.describe());
        }
    }

    /** Walks the whole tree. It looks up each of the names in each directory, and reads every link and every byte. */
    void readEverything(User user, List<String> names) {
        readDirectory(user, Operation.ROOT, names);
    }

    private void readDirectory(User user, int directory, List<String> names) {
        for (String name : names) {
            Answer found = await(user, onEntry(Kind.LOOKUP, new Entry(directory, name)));
            if (found.isOk()) {
                readObject(user, found.stat(), names);
            }
        }
        await(user, onObject(Kind.LIST, directory));
    }

    private void readObject(User user, Answer.Stat object, List<String> names) {
        if (object.type() == FileType.DIRECTORY) {
            await(user, onEntry(Kind.LOOKUP, new Entry(object.id(), "..")));
            readDirectory(user, object.id(), names);
        } else if (object.type() == FileType.SYMLINK) {
            await(user, onObject(Kind.READLINK, object.id()));
        } else {
            for (int cell = 0; cell < object.size() / Operation.CELL_BYTES; cell += Operation.MAX_CELLS) {
                await(user, onFile(Kind.READ, object.id(), cell, Operation.MAX_CELLS));
            }
        }
    }
}
