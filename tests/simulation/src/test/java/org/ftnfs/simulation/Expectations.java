package org.ftnfs.simulation;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.ftnfs.check.model.ModelState;
import org.ftnfs.check.model.Node;
import org.ftnfs.check.model.Plan;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.Path;
import org.ftnfs.check.script.Position;
import org.ftnfs.check.script.Verb;
import org.ftnfs.protocol.nfs.NfsStatus;

/** Asks the reference model of {@code ftnfs check} what an operation may answer, and which state follows. */
final class Expectations {
    record Outcome(ModelState next, Answer answer) {}

    private Expectations() {}

    /** There are several outcomes where RFC 1813 leaves the server a choice. */
    static List<Outcome> of(ModelState state, Operation op) {
        if (state.find(op.object()) == null
                || state.find(op.entry().directory()) == null
                || state.find(op.newEntry().directory()) == null) {
            // Other servers may find another fault first, but this one checks all handles before anything else.
            return List.of(new Outcome(state, Answer.failure(NfsStatus.STALE)));
        }
        Plan plan = state.plan(commandFor(op));
        List<Outcome> outcomes = new ArrayList<>();
        for (NfsStatus status : plan.allowed()) {
            outcomes.add(
                    status == NfsStatus.OK ? success(state, op, plan) : new Outcome(state, Answer.failure(status)));
        }
        return outcomes;
    }

    private static Outcome success(ModelState state, Operation op, Plan plan) {
        Node node = plan.first().object();
        return switch (op.kind()) {
            case LOOKUP, GETATTR -> new Outcome(state, Answer.ok(statOf(node)));
            case LIST -> new Outcome(state, Answer.ok(namesIn(node)));
            case READ ->
                new Outcome(
                        state,
                        Answer.ok(writersOf(node, op), node.size(), AclCodec.shownMode(node.type(), node.mode())));
            case GET_ACL -> new Outcome(state, AclCodec.answerFor(node.mode()));
            case READLINK -> new Outcome(state, Answer.ok(node.target()));
            default -> new Outcome(state.after(plan), Answer.DONE);
        };
    }

    private static Command commandFor(Operation op) {
        Path object = ModelState.pathOf(op.object());
        Path entry = pathOf(op.entry());
        return switch (op.kind()) {
            case LOOKUP -> command(op, Verb.LOOKUP, entry);
            case LIST -> command(op, Verb.READDIRPLUS, object);
            case GETATTR, GET_ACL -> command(op, Verb.GETATTR, object);
            case READ -> command(op, Verb.READ, object);
            case READLINK -> command(op, Verb.READLINK, object);
            case CREATE -> command(op, Verb.CREATE, entry);
            case MKDIR -> command(op, Verb.MKDIR, entry);
            case SYMLINK -> command(op, Verb.SYMLINK, entry).with(Option.TARGET, op.target());
            case LINK -> command(op, Verb.LINK, object, entry);
            case REMOVE -> command(op, Verb.REMOVE, entry);
            case RMDIR -> command(op, Verb.RMDIR, entry);
            case RENAME -> command(op, Verb.RENAME, entry, pathOf(op.newEntry()));
            // An unstable write is answered only after its COMMIT, so to the model it is a stable one.
            case WRITE, UNSTABLE_WRITE ->
                command(op, Verb.WRITE, object).with(Option.OFFSET, op.offset()).with(Option.LENGTH, (long)
                        op.length());
            case RESIZE -> command(op, Verb.SETATTR, object).with(Option.SIZE, op.offset());
            case SET_ACL -> command(op, Verb.SETATTR, object).with(Option.MODE, AclCodec.modeSetBy(op));
        };
    }

    /** The command's tag is the operation's id, so the model knows objects and writes by the same ids. */
    private static Command command(Operation op, Verb verb, Path... paths) {
        return new Command(Position.ofTag(op.id()), verb, List.of(paths), Map.of());
    }

    private static Path pathOf(Operation.Entry entry) {
        return ModelState.pathOf(entry.directory()).child(entry.name());
    }

    private static Answer.Stat statOf(Node node) {
        if (!node.isDirectory()) {
            return new Answer.Stat(
                    (int) node.origin(),
                    node.type(),
                    node.size(),
                    node.names(),
                    AclCodec.shownMode(node.type(), node.mode()));
        }
        long subdirectories =
                node.entries().values().stream().filter(Node::isDirectory).count();
        return new Answer.Stat((int) node.origin(), node.type(), 0, 2 + (int) subdirectories, 0);
    }

    private static Map<String, Integer> namesIn(Node directory) {
        Map<String, Integer> names = new TreeMap<>();
        directory.entries().forEach((name, child) -> names.put(name, (int) child.origin()));
        return names;
    }

    /** Returns the id of the last write to each cell that the READ covers, or zero for a hole. */
    private static List<Integer> writersOf(Node file, Operation read) {
        List<Integer> writers = new ArrayList<>();
        long end = Math.min(file.size(), read.offset() + read.length());
        for (long at = read.offset(); at < end; at += Operation.CELL_BYTES) {
            writers.add((int) file.data().tagAt(at));
        }
        return writers;
    }
}
