package org.ftnfs.check.generator;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import org.ftnfs.check.script.Block;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.Parser;
import org.ftnfs.check.script.Path;
import org.ftnfs.check.script.Printer;
import org.ftnfs.check.script.ScriptException;
import org.ftnfs.check.script.Statement;
import org.ftnfs.check.script.Verb;
import org.jspecify.annotations.Nullable;

/** Makes a script smaller for as long as it keeps failing: fewer commands, then no blocks, then plainer values. */
public final class Shrinker {
    private static final List<Option<?>> DISPENSABLE =
            List.of(Option.OFFSET, Option.LENGTH, Option.STABLE, Option.COUNT, Option.GUARD, Option.MASK);

    private final boolean racing;
    private final Predicate<Block> stillFails;
    private final BooleanSupplier mayContinue;
    private Block best;

    private Shrinker(Block script, boolean racing, Predicate<Block> stillFails, BooleanSupplier mayContinue) {
        this.best = script;
        this.racing = racing;
        this.stillFails = stillFails;
        this.mayContinue = mayContinue;
    }

    /** Every script that it tries, or returns, has been through the parser. */
    public static Block shrink(Block script, boolean racing, Predicate<Block> stillFails, BooleanSupplier mayContinue) {
        var shrinker = new Shrinker(script, racing, stillFails, mayContinue);
        Block before;
        do {
            before = shrinker.best;
            shrinker.dropCommands();
            shrinker.attempt(Block.seq(
                    shrinker.best.commands().map(Statement.class::cast).toList()));
            shrinker.dropRenames();
            shrinker.simplifyCommands();
        } while (!shrinker.best.equals(before));
        return shrinker.best;
    }

    private int size() {
        return (int) best.commands().count();
    }

    /** Goes backwards, since later commands need earlier ones and not the reverse. */
    private void dropCommands() {
        for (int chunk = size() / 2; chunk >= 1; chunk /= 2) {
            for (int end = size(); end > 0 && mayContinue.getAsBoolean(); end = Math.min(end - chunk, size())) {
                int from = end - chunk;
                int to = end;
                attempt(edit((index, command) -> index >= from && index < to ? null : command));
            }
        }
    }

    /** A rename cannot just go, because later paths lead through its new name. So they go back to the old one. */
    private void dropRenames() {
        for (int index = size() - 1; index >= 0 && mayContinue.getAsBoolean(); index = Math.min(index, size()) - 1) {
            Command rename = best.commands().toList().get(index);
            if (rename.verb() == Verb.RENAME || rename.verb() == Verb.LINK) {
                int at = index;
                attempt(edit((other, command) -> other < at
                        ? command
                        : other == at ? null : redirect(command, rename.paths().get(1), rename.path())));
            }
        }
    }

    private static Command redirect(Command command, Path from, Path to) {
        int length = from.names().size();
        var paths = new ArrayList<Path>();
        for (Path path : command.paths()) {
            Path redirected = path;
            if (path.names().size() >= length
                    && from.equals(new Path(path.held(), path.names().subList(0, length)))) {
                redirected = to;
                for (String name : path.names().subList(length, path.names().size())) {
                    redirected = redirected.child(name);
                }
            }
            paths.add(redirected);
        }
        return new Command(command.at(), command.verb(), paths, command.options());
    }

    private void simplifyCommands() {
        for (int index = 0; index < size() && mayContinue.getAsBoolean(); index++) {
            int at = index;
            for (Option<?> option : DISPENSABLE) {
                attempt(edit((other, command) -> other == at ? command.without(option) : command));
            }
        }
    }

    /** Replaces each command, given its index in the text, with another or with nothing. */
    private interface Edit {
        @Nullable
        Command apply(int index, Command command);
    }

    private Block edit(Edit edit) {
        return edit(best, new AtomicInteger(), edit);
    }

    private static Block edit(Block block, AtomicInteger index, Edit edit) {
        var body = new ArrayList<Statement>();
        for (Statement statement : block.body()) {
            if (statement instanceof Block nested) {
                Block edited = edit(nested, index, edit);
                if (!edited.body().isEmpty()) {
                    body.add(edited.body().size() == 1 ? edited.body().get(0) : edited);
                }
            } else {
                Command edited = edit.apply(index.getAndIncrement(), (Command) statement);
                if (edited != null) {
                    body.add(edited);
                }
            }
        }
        return new Block(block.parallel(), body);
    }

    private void attempt(Block edited) {
        if (edited.equals(best) || !mayContinue.getAsBoolean()) {
            return;
        }
        try {
            Block candidate = Parser.parse(Printer.print(racing ? edited : DryRun.repair(edited)));
            if (!candidate.equals(best) && stillFails.test(candidate)) {
                best = candidate;
            }
        } catch (ScriptException e) {
            // The cut left a script that makes no sense, such as one that uses a label without its hold.
        }
    }
}
