package org.ftnfs.check.generator;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.ftnfs.check.model.Branch;
import org.ftnfs.check.model.Node;
import org.ftnfs.check.model.Plan;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Credential;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.Path;
import org.ftnfs.check.script.Statement;
import org.ftnfs.check.script.Verb;
import org.ftnfs.protocol.nfs.FileType;

/**
 * Turns a command into a trial of the server's access checks. Root hands its objects to some user; the command goes out
 * with credentials that are spoiled in one field, then with good ones, then again once root has taken the right away.
 */
final class CredentialTrials {
    private static final List<Integer> USERS = List.of(1001, 1002, 1003);
    private static final List<Integer> GROUPS = List.of(2001, 2002, 2003);
    private static final int STRANGER = 2999;
    private static final int MAX_GROUPS = 16;
    private static final int ATTEMPTS = 12;
    private static final Set<Verb> REPEATABLE =
            EnumSet.of(Verb.READ, Verb.WRITE, Verb.SETATTR, Verb.LOOKUP, Verb.READDIR, Verb.READDIRPLUS);
    private static final Set<Verb> CREATING = EnumSet.of(Verb.CREATE, Verb.MKDIR, Verb.SYMLINK, Verb.MKNOD);

    private final Dice dice;
    private final DryRun dryRun;
    private final List<Statement> trial = new ArrayList<>();

    private CredentialTrials(Dice dice, DryRun dryRun) {
        this.dice = dice;
        this.dryRun = dryRun;
    }

    /** The command must be one that succeeds for root. */
    static List<Statement> around(Command command, Dice dice, DryRun dryRun) {
        var trials = new CredentialTrials(dice, dryRun);
        trials.run(trials.withRootsOptions(command));
        return trials.trial;
    }

    private Command withRootsOptions(Command command) {
        if (command.verb() != Verb.SETATTR || !dice.percent(25)) {
            return command;
        }
        Command chown = Command.of(Verb.SETATTR, command.path());
        return dice.percent(50) ? chown.with(Option.UID, dice.pick(USERS)) : chown.with(Option.GID, dice.pick(GROUPS));
    }

    private void run(Command command) {
        var subjects = new ArrayList<Path>();
        for (int i = 0; i < command.paths().size(); i++) {
            Path path = command.paths().get(i);
            subjects.add(command.verb().operands().get(i) == Verb.Operand.ENTRY ? path.parent() : path);
        }
        subjects.stream().filter(subject -> dice.percent(50)).forEach(this::handOver);
        Credential good = goodCredential(command);
        Command goodCommand = command.with(Option.AS, good);
        boolean refused = false;
        for (Command spoiled : spoil(goodCommand, good)) {
            refused |= add(spoiled, plan -> !plan.maySucceed());
        }
        if (refused) {
            // Its times show whether a refused call had an effect.
            subjects.forEach(subject -> add(Command.of(Verb.GETATTR, subject), Plan::mustSucceed));
        }
        if (!add(goodCommand, Plan::mustSucceed)) {
            return;
        }
        if (CREATING.contains(command.verb())) {
            handOver(command.path());
        } else if (REPEATABLE.contains(command.verb()) && dice.percent(50)) {
            revoke(subjects.get(0), good);
            add(goodCommand, plan -> !plan.maySucceed());
        }
    }

    private void handOver(Path path) {
        Command chown = Command.of(Verb.SETATTR, path)
                .with(Option.UID, dice.pick(USERS))
                .with(Option.GID, dice.pick(GROUPS));
        Plan plan = dryRun.plan(chown);
        if (plan != null && plan.first().node().type() != FileType.SYMLINK) {
            int sticky = plan.first().node().isDirectory() && dice.percent(25) ? 01000 : 0;
            chown = chown.with(Option.MODE, sticky | dice.below(01000) | (7 << (3 * dice.below(3))));
        }
        add(chown, Plan::mustSucceed);
    }

    private void revoke(Path path, Credential holder) {
        Command setattr = Command.of(Verb.SETATTR, path);
        Plan plan = dryRun.plan(setattr);
        if (plan != null) {
            Node node = plan.first().node();
            if (node.uid() == holder.uid() && (node.isFile() || dice.percent(50))) {
                setattr = setattr.with(Option.UID, STRANGER);
            } else if (holder.isIn(node.gid()) && dice.percent(50)) {
                setattr = setattr.with(Option.GID, STRANGER + 1);
            } else {
                setattr = setattr.with(Option.MODE, 0);
            }
            add(setattr, Plan::mustSucceed);
        }
    }

    private Credential goodCredential(Command command) {
        for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
            var groups = new ArrayList<Integer>();
            if (dice.percent(50)) {
                // The group that counts comes last, to catch a server that reads only the first few.
                IntStream.range(0, dice.percent(30) ? MAX_GROUPS - 1 : 0).forEach(i -> groups.add(3001 + i));
                groups.add(dice.pick(GROUPS));
            }
            var credential = new Credential(dice.pick(USERS), dice.pick(GROUPS), groups);
            Plan plan = dryRun.plan(command.with(Option.AS, credential));
            if (plan != null && plan.mustSucceed()) {
                return credential;
            }
        }
        return Credential.ROOT;
    }

    private List<Command> spoil(Command command, Credential good) {
        List<Command> all = List.of(
                command.with(Option.AS, new Credential(STRANGER - 1, good.gid(), good.groups())),
                command.with(Option.AS, new Credential(good.uid(), STRANGER, good.groups())),
                command.with(Option.AS, new Credential(good.uid(), good.gid(), List.of())),
                command.with(Option.SPOIL, dice.pick(Option.Spoil.values())));
        return command.verb().isStateful() && command.verb() != Verb.OPEN ? all.subList(0, all.size() - 1) : all;
    }

    private boolean add(Command command, Predicate<Plan> wanted) {
        Command admitted = dryRun.admit(command, Branch.MAIN, wanted);
        return admitted != null && trial.add(admitted);
    }
}
