package org.ftnfs.check.generator;

import java.util.ArrayList;
import java.util.function.Predicate;
import org.ftnfs.check.model.Branch;
import org.ftnfs.check.model.Footprints;
import org.ftnfs.check.model.Model;
import org.ftnfs.check.model.Node;
import org.ftnfs.check.model.Plan;
import org.ftnfs.check.script.Block;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Credential;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.ScriptException;
import org.ftnfs.check.script.Statement;
import org.jspecify.annotations.Nullable;

/** Runs commands on the model alone, to give them their expected results. */
final class DryRun {
    private final Model model = new Model(Credential.ROOT);
    private final Footprints footprints = new Footprints(model);

    /** Renews the expectations of a shortened script, and drops the commands that are now pointless or uncertain. */
    static Block repair(Block script) {
        return new DryRun().repair(script, Branch.MAIN);
    }

    Model model() {
        return model;
    }

    Node root() {
        return model.root();
    }

    /** Returns the model's plan for the command, or null if the command is not fit for a script. */
    @Nullable
    Plan plan(Command command) {
        try {
            return model.plan(command);
        } catch (ScriptException e) {
            return null;
        }
    }

    /**
     * Applies the command and returns it with its expectation. Returns null, and changes nothing, if what follows would
     * depend on the server's choice or on timing, or if the plan is not the wanted kind.
     */
    @Nullable
    Command admit(Command command, Branch branch, Predicate<Plan> wanted) {
        Plan plan = plan(command);
        if (plan == null || !plan.isDeterministic() || !wanted.test(plan)) {
            return null;
        }
        if ((!plan.mustSucceed() && !command.verb().isProcedure()) || footprints.claim(plan, branch) != null) {
            return null;
        }
        if (!plan.mustSucceed()) {
            return plan.expectation().on(command);
        }
        model.apply(plan);
        return command.without(Option.EXPECT);
    }

    /** Call this at the end of a block that ran in the given branch. */
    void joined(Branch branch) {
        if (branch.isMain()) {
            footprints.clear();
        }
    }

    private Block repair(Block block, Branch branch) {
        var body = new ArrayList<Statement>();
        var identity = new Object();
        for (Statement statement : block.body()) {
            Branch inner = block.parallel() ? branch.fork(identity, body.size()) : branch;
            if (statement instanceof Block nested) {
                Block repaired = repair(nested, inner);
                if (!repaired.body().isEmpty()) {
                    body.add(repaired);
                }
            } else if (statement instanceof Command command) {
                Command admitted = admit(command, inner, plan -> command.has(Option.EXPECT) || plan.mustSucceed());
                if (admitted != null) {
                    body.add(admitted);
                }
            }
        }
        joined(branch);
        return new Block(block.parallel(), body);
    }
}
