package org.ftnfs.check.model;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apiguardian.api.API;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Credential;
import org.ftnfs.check.script.Expectation;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.Verb;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs4.Status4;
import org.jspecify.annotations.Nullable;

/**
 * What the model makes of a command before it is sent.
 *
 * @param command the command to send: the script's, or the LOOKUP that fails if one of its paths leads nowhere
 * @param route the directory entries that its paths pass through
 * @param conflicts the allowed statuses that only NFSv4 has
 */
public record Plan(
        Command command,
        Credential caller,
        List<Target> targets,
        List<Target> route,
        Set<NfsStatus> allowed,
        Set<Status4> conflicts) {

    /** How success changes an object's times. The ctime may move in each case. */
    public enum Change {
        KEEPS_MTIME,
        MAY_MOVE_MTIME,
        MOVES_MTIME
    }

    public Plan(Command command, Credential caller, List<Target> targets, List<Target> route, Set<NfsStatus> allowed) {
        this(command, caller, targets, route, allowed, Set.of());
    }

    @API(status = API.Status.INTERNAL)
    public Expectation expectation() {
        return new Expectation(allowed, conflicts);
    }

    public Target first() {
        return targets.get(0);
    }

    public Target last() {
        return targets.get(targets.size() - 1);
    }

    public boolean maySucceed() {
        return allowed.contains(NfsStatus.OK);
    }

    public boolean mustSucceed() {
        return maySucceed() && allowed.size() == 1 && conflicts.isEmpty();
    }

    /** Whether the file system ends up the same whichever allowed answer the server gives. */
    public boolean isDeterministic() {
        return mustSucceed()
                || !maySucceed()
                || (changes().isEmpty() && !command.verb().isStateful());
    }

    /** Returns the status that GARBAGE_ARGS stands for, since a server may refuse a bad name as it decodes. */
    public @Nullable NfsStatus statusOfGarbage() {
        for (Target target : targets) {
            if (target.entryName() != null && target.name().length() > Rules.MAX_NAME_BYTES) {
                return NfsStatus.NAMETOOLONG;
            } else if (target.entryName() != null && Rules.isIllegal(target.name())) {
                return NfsStatus.INVAL;
            }
        }
        return null;
    }

    /** Returns the same plan for what the server really did, such as a shorter write. */
    public Plan as(Command done) {
        return new Plan(done, caller, targets, route, allowed, conflicts);
    }

    /** Returns the existing objects that success changes. Ask before applying the plan. */
    public Map<Node, Change> changes() {
        var changes = new LinkedHashMap<Node, Change>();
        if (!maySucceed() || targets.isEmpty()) {
            return changes;
        }
        Node node = first().node();
        Node object = first().object();
        switch (command.verb()) {
            case SETATTR -> {
                boolean timed = command.has(Option.SIZE) || command.has(Option.MTIME);
                boolean moves = command.has(Option.MTIME)
                        || (command.has(Option.SIZE) && command.get(Option.SIZE) != node.size);
                changes.put(node, moves ? Change.MOVES_MTIME : timed ? Change.MAY_MOVE_MTIME : Change.KEEPS_MTIME);
            }
            case WRITE ->
                changes.put(node, command.get(Option.LENGTH) > 0 ? Change.MOVES_MTIME : Change.MAY_MOVE_MTIME);
            case CREATE, MKDIR, SYMLINK, MKNOD -> {
                if (object == null) {
                    changes.put(node, Change.MOVES_MTIME);
                } else {
                    changes.put(object, Change.MAY_MOVE_MTIME);
                }
            }
            case REMOVE, RMDIR, RENAME, LINK -> changesOfNames(changes);
            default -> {
                // The rest only read.
            }
        }
        return changes;
    }

    private void changesOfNames(Map<Node, Change> changes) {
        if (command.verb() == Verb.RENAME && first().object() == last().object()) {
            return;
        }
        for (Target target : targets) {
            Node object = target.object();
            if (object != null) {
                changes.putIfAbsent(object, object.isDirectory() ? Change.MAY_MOVE_MTIME : Change.KEEPS_MTIME);
            }
            if (target.entryName() != null) {
                changes.put(target.node(), Change.MOVES_MTIME);
            }
        }
    }
}
