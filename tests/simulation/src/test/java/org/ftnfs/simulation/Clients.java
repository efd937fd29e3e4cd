package org.ftnfs.simulation;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.simulation.Operation.Entry;
import org.ftnfs.simulation.Operation.Kind;

/** Holds the clients of one cluster, and checks all their answers as one history. */
final class Clients {
    static final long MAX_WAIT = 60 * World.SECONDS;

    private interface Reader {
        Answer ask(Operation op);
    }

    final Linearizability history = new Linearizability();
    final OperationCodec codec = new OperationCodec();
    final List<Client> all = new ArrayList<>();
    boolean spaceWasShort;
    boolean bitsWereFlipped;
    boolean quotasWereSet;
    boolean snapshotsWereTaken;
    boolean wasRestored;

    private final Cluster cluster;
    private int lastId;

    Clients(Cluster cluster) {
        this.cluster = cluster;
        cluster.onBeyondPromise = () -> {
            all.forEach(Client::giveUp);
            history.allowRollback();
        };
    }

    Client add() {
        Client client = new Client(this, cluster, all.size() + 1);
        all.add(client);
        return client;
    }

    Operation operation(Kind kind, Entry entry, Entry newEntry, int object, int cell, int cells) {
        return new Operation(nextId(), kind, entry, newEntry, object, cell, cells, Operation.LIVE);
    }

    int nextId() {
        return ++lastId;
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

    /** Whether a planted fault or a quota allows this refusal. */
    boolean excuses(Operation op, NfsStatus status) {
        boolean excused = (status == NfsStatus.NOSPC && spaceWasShort && mayNeedSpace(op.kind()))
                || (status == NfsStatus.IO && bitsWereFlipped)
                || (quotasWereSet && mayBreakQuota(op.kind(), status));
        if (excused) {
            cluster.world.count("refused with " + status);
        }
        return excused;
    }

    /** Any change needs space if a snapshot keeps what it replaces. */
    private boolean mayNeedSpace(Kind kind) {
        return kind.mayNeedSpace()
                || (snapshotsWereTaken
                        && List.of(Kind.REMOVE, Kind.RMDIR, Kind.RENAME, Kind.RESIZE)
                                .contains(kind));
    }

    /** Removing and shrinking must work beyond any quota. */
    private static boolean mayBreakQuota(Kind kind, NfsStatus status) {
        return status == NfsStatus.XDEV
                ? kind == Kind.RENAME || kind == Kind.LINK
                : status == NfsStatus.DQUOT && kind != Kind.LINK && (kind == Kind.RENAME || kind.mayNeedSpace());
    }

    /** Runs the world until the call is answered. The model does not hear of it, so it must change nothing. */
    NfsResult await(Client client, NfsCall call) {
        return call.procedure().decodeResult(awaitRaw(client, call));
    }

    ByteBuf awaitRaw(Client client, org.ftnfs.protocol.rpc.Request call) {
        ByteBuf[] result = new ByteBuf[1];
        client.mount.callRaw(call, given -> result[0] = given);
        if (!cluster.world.runUntil(() -> result[0] != null, MAX_WAIT)) {
            throw new AssertionError("no answer to " + call + "\n" + cluster.describe());
        }
        return result[0];
    }

    /** Runs the world until the operation is answered. */
    Answer await(Client client, Operation op) {
        Answer[] answer = new Answer[1];
        client.perform(op, given -> answer[0] = given);
        if (!cluster.world.runUntil(() -> answer[0] != null, MAX_WAIT)) {
            throw new AssertionError("no answer to " + op + "\n" + cluster.describe());
        }
        return answer[0];
    }

    void mount(Client client) {
        client.mount.mount(codec::onMounted);
        if (!cluster.world.runUntil(() -> codec.handleOf(Operation.ROOT) != null, MAX_WAIT)) {
            throw new AssertionError("cannot mount\n" + cluster.describe());
        }
    }

    /** Walks the whole tree. It looks up each of the names in each directory, and reads every link and every byte. */
    void readEverything(Client client, List<String> names) {
        readEverything(client, names, Operation.LIVE);
    }

    /** A snapshot must have been entered before. */
    void readEverything(Client client, List<String> names, int snapshot) {
        readDirectory(op -> await(client, op.in(snapshot)), Operation.ROOT, names);
    }

    private void readDirectory(Reader reader, int directory, List<String> names) {
        for (String name : names) {
            Answer found = reader.ask(onEntry(Kind.LOOKUP, new Entry(directory, name)));
            if (found.isOk()) {
                readObject(reader, found.stat(), names);
            }
        }
        reader.ask(onObject(Kind.LIST, directory));
    }

    private void readObject(Reader reader, Answer.Stat object, List<String> names) {
        if (object.type() == FileType.DIRECTORY) {
            reader.ask(onEntry(Kind.LOOKUP, new Entry(object.id(), "..")));
            readDirectory(reader, object.id(), names);
        } else if (object.type() == FileType.SYMLINK) {
            reader.ask(onObject(Kind.READLINK, object.id()));
        } else {
            reader.ask(onObject(Kind.GET_ACL, object.id()));
            for (int cell = 0; cell < object.size() / Operation.CELL_BYTES; cell += Operation.MAX_CELLS) {
                reader.ask(onFile(Kind.READ, object.id(), cell, Operation.MAX_CELLS));
            }
        }
    }
}
