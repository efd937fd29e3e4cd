package org.ftnfs.check.generator;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.ftnfs.check.model.Model;
import org.ftnfs.check.model.OpenFiles;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.Path;
import org.ftnfs.check.script.Sharing;
import org.ftnfs.check.script.Verb;

/** Draws likely commands on opens and locks. Few owners and short ranges keep them meeting each other. */
final class OpenProposals {
    private static final int OWNERS = 4;
    private static final int LOCKED_BYTES = 40;
    private static final List<Sharing> SOME = List.of(Sharing.READ, Sharing.WRITE, Sharing.BOTH, Sharing.BOTH);

    private record Held(Path path, int owner, OpenFiles.Open open) {}

    private final Dice dice;
    private final Model model;
    private final Recipe recipe;

    OpenProposals(Dice dice, Model model, Recipe recipe) {
        this.dice = dice;
        this.model = model;
        this.recipe = recipe;
    }

    /** The file is one to open, or to fall back on while nothing is open. */
    Command propose(Verb verb, Path file, boolean wild) {
        List<Held> all = held();
        if (all.isEmpty() || (verb == Verb.OPEN && dice.percent(wild ? 20 : 30))) {
            return verb == Verb.OPEN ? open(file, wild) : Command.of(verb, file);
        }
        // The lesser of two draws gathers the owners on a few files.
        Held held = all.get(Math.min(dice.below(all.size()), dice.below(all.size())));
        Command command = Command.of(verb, held.path).with(Option.OWNER, held.owner);
        return switch (verb) {
            case OPEN -> open(held.path, wild);
            case DOWNGRADE -> {
                OpenFiles.Share share = dice.pick(held.open.shares());
                yield command.with(Option.ACCESS, share.access()).with(Option.DENY, share.deny());
            }
            case LOCK -> withRange(command).with(Option.LOCK_TYPE, dice.pick(Option.LockKind.values()));
            case TESTLOCK ->
                withRange(command)
                        .with(Option.OWNER, dice.between(1, OWNERS))
                        .with(Option.LOCK_TYPE, dice.pick(Option.LockKind.values()));
            case UNLOCK -> withRange(command);
            default -> command;
        };
    }

    /** Sometimes gives a command that goes through an open. It draws nothing while no file is open. */
    Command onOpenFileOr(Verb verb, Supplier<Path> otherFile) {
        List<Held> all = held();
        if (all.isEmpty() || !dice.percent(30)) {
            return Command.of(verb, otherFile.get());
        }
        Held held = dice.pick(all);
        Command command = Command.of(verb, held.path);
        return dice.percent(80) ? command.with(Option.OWNER, held.owner) : command;
    }

    private Command open(Path file, boolean wild) {
        boolean reserves = recipe.mode() == Recipe.Mode.EXACT && dice.percent(wild ? 50 : 20);
        return Command.of(Verb.OPEN, file)
                .with(Option.OWNER, dice.between(1, OWNERS))
                .with(Option.ACCESS, dice.pick(SOME))
                .with(Option.DENY, reserves ? dice.pick(SOME) : Sharing.NONE);
    }

    private Command withRange(Command command) {
        long base = dice.percent(5) ? (long) dice.between(1, 4) << 31 : 0;
        return command.with(Option.OFFSET, base + dice.below(LOCKED_BYTES))
                .with(Option.LENGTH, dice.percent(10) ? 0L : dice.between(1, LOCKED_BYTES / 2));
    }

    private List<Held> held() {
        List<Held> all = new ArrayList<>();
        model.pathsOfOpenFiles()
                .forEach((file, path) ->
                        model.opens().of(file).forEach((owner, open) -> all.add(new Held(path, owner, open))));
        return all;
    }
}
