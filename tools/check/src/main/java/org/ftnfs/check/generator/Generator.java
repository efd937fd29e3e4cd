package org.ftnfs.check.generator;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.ftnfs.check.model.Branch;
import org.ftnfs.check.model.Plan;
import org.ftnfs.check.model.Target;
import org.ftnfs.check.script.Block;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.Path;
import org.ftnfs.check.script.ScriptException;
import org.ftnfs.check.script.Statement;
import org.ftnfs.check.script.Verb;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileType;

/** Makes the script of a recipe. The same recipe always gives the same script. */
public final class Generator {
    private static final int ATTEMPTS = 20;
    private static final int MAX_IDLE_DRAWS = 2000;
    private static final int MAX_PAR_DEPTH = 2;
    private static final Set<Verb> GROWING = EnumSet.of(Verb.CREATE, Verb.MKDIR, Verb.SYMLINK, Verb.MKNOD, Verb.LINK);

    private final Recipe recipe;
    private final boolean racing;
    private final Dice dice;
    private final DryRun dryRun = new DryRun();
    private final Proposals proposals;
    private final int totalWeight;
    private int remaining;

    private Generator(Recipe recipe) {
        this.recipe = recipe;
        racing = recipe.mode() == Recipe.Mode.RACING;
        dice = new Dice(recipe.seed());
        proposals = new Proposals(dice, dryRun.model(), recipe);
        totalWeight = Arrays.stream(Verb.values()).mapToInt(recipe::weight).sum();
        remaining = recipe.operations();
    }

    /**
     * Returns a script of at least {@code operations} commands, followed by a snapshot.
     *
     * @throws ScriptException if the mix leads nowhere, such as reads with nothing that makes a file
     */
    public static Block generate(Recipe recipe) {
        return new Generator(recipe).script();
    }

    private Block script() {
        var body = new ArrayList<Statement>();
        int idleDraws = 0;
        while (remaining > 0) {
            int before = remaining;
            if (totalWeight > 0) {
                step(body, Branch.MAIN);
            }
            idleDraws = remaining < before ? 0 : idleDraws + 1;
            if (idleDraws > MAX_IDLE_DRAWS) {
                throw new ScriptException(
                        "seed " + recipe.seed() + ": no command of this mix fits the tree; change --mix");
            }
        }
        body.add(Command.of(Verb.SNAPSHOT, Path.ROOT));
        return Block.seq(body);
    }

    private void step(List<Statement> body, Branch branch) {
        int parPercent =
                switch (recipe.mode()) {
                    case EXACT -> 6;
                    case RACING -> branch.isMain() ? 60 : 0;
                    case CREDENTIALS -> 0;
                };
        if (branch.arms().size() < MAX_PAR_DEPTH && dice.percent(parPercent)) {
            par(body, branch);
            return;
        }
        List<? extends Statement> commands = commands(drawVerb(), branch);
        body.addAll(commands);
        remaining -= commands.size();
    }

    private void par(List<Statement> body, Branch branch) {
        var arms = new ArrayList<Statement>();
        var identity = new Object();
        int width = dice.between(2, racing ? 8 : 5);
        for (int index = 0; index < width; index++) {
            var arm = new ArrayList<Statement>();
            for (int steps = dice.between(1, racing ? 8 : 4); steps > 0 && remaining > 0; steps--) {
                step(arm, branch.fork(identity, index));
            }
            if (!arm.isEmpty()) {
                arms.add(arm.size() == 1 ? arm.get(0) : Block.seq(arm));
            }
        }
        dryRun.joined(branch);
        if (!arms.isEmpty()) {
            body.add(new Block(true, arms));
        }
    }

    private Verb drawVerb() {
        int ticket = dice.below(totalWeight);
        for (Verb verb : Verb.values()) {
            ticket -= recipe.weight(verb);
            if (ticket < 0) {
                return verb;
            }
        }
        throw new IllegalStateException("the weights do not add up");
    }

    private boolean fitsHere(Verb verb, Branch branch) {
        // A small tree keeps commands meeting each other's objects.
        boolean full = GROWING.contains(verb) && dryRun.root().tree(Path.ROOT).size() > (racing ? 12 : 80);
        boolean needsQuiet = (verb == Verb.CRASH && !recipe.crashInFlight()) || (verb == Verb.SNAPSHOT && racing);
        return !full && (branch.isMain() || !needsQuiet);
    }

    private List<? extends Statement> commands(Verb verb, Branch branch) {
        if (!fitsHere(verb, branch)) {
            return List.of();
        }
        boolean failing = verb.isProcedure() && dice.percent(recipe.errorPercent());
        for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
            Command command = proposals.propose(verb, failing);
            Plan planned = dryRun.plan(command);
            if (planned == null || (!recipe.strict() && isRare(planned))) {
                continue;
            }
            if (recipe.mode() == Recipe.Mode.CREDENTIALS && verb.isProcedure() && !failing) {
                if (planned.mustSucceed()) {
                    return CredentialTrials.around(command, dice, dryRun);
                }
                continue;
            }
            // In a race the model only suggests operands, as if the arms ran one after another.
            Command admitted =
                    dryRun.admit(command, racing ? Branch.MAIN : branch, plan -> plan.maySucceed() != failing);
            if (admitted != null) {
                return racing ? List.of(admitted.without(Option.EXPECT)) : withSequel(admitted, branch);
            }
        }
        return List.of();
    }

    /** Whether NFS-Ganesha 4.3 or knfsd 6.1 gets this call wrong; docs/tools/check.md lists such calls. */
    private boolean isRare(Plan plan) {
        Command command = plan.command();
        // A server's cache of open files can keep a removed file alive, and with it the directories that it was in.
        boolean removed = plan.targets().stream()
                .map(Target::node)
                .anyMatch(node -> (node.isFile() || node.isDirectory()) && !node.isAlive());
        return removed
                || switch (command.verb()) {
                    case CREATE ->
                        command.get(Option.HOW) == CreateMode.UNCHECKED
                                && plan.first().object() != null;
                    case MKNOD -> command.get(Option.TYPE) == Option.Special.SOCKET;
                    case COMMIT -> !plan.first().node().isFile();
                    case SETATTR -> plan.first().node().type() == FileType.SYMLINK;
                    case RENAME ->
                        recipe.mode() == Recipe.Mode.CREDENTIALS
                                && plan.first().object() == plan.last().object();
                    case OPEN ->
                        recipe.mode() == Recipe.Mode.CREDENTIALS
                                && dryRun.model()
                                        .opens()
                                        .of(plan.first().node())
                                        .containsKey(command.get(Option.OWNER));
                    case LOCK -> command.get(Option.LENGTH) == 0;
                    case DOWNGRADE -> true;
                    // Only a script of NFSv4 has opens, and only there is the parent found by an operation of its own.
                    case LOOKUP ->
                        recipe.mode() == Recipe.Mode.CREDENTIALS
                                && recipe.weight(Verb.OPEN) > 0
                                && "..".equals(plan.first().entryName());
                    default -> false;
                };
    }

    /** Follows an exclusive create with what a client does: perhaps a repeat, then the attributes. */
    private List<Command> withSequel(Command command, Branch branch) {
        if (command.get(Option.HOW) != CreateMode.EXCLUSIVE || command.has(Option.EXPECT)) {
            return List.of(command);
        }
        var commands = new ArrayList<>(List.of(command));
        if (dice.percent(30)) {
            commands.add(Objects.requireNonNull(dryRun.admit(command, branch, Plan::mustSucceed)));
        }
        commands.add(Objects.requireNonNull(
                dryRun.admit(proposals.finishCreate(command.path()), branch, Plan::mustSucceed)));
        return commands;
    }
}
