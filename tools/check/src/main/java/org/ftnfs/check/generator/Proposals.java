package org.ftnfs.check.generator;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.ftnfs.check.model.Extents;
import org.ftnfs.check.model.Model;
import org.ftnfs.check.model.Node;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.NewTime;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.Path;
import org.ftnfs.check.script.Verb;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.Stability;

/**
 * Draws likely commands for the tree as it stands; the model decides which are used. They leave the owner's rights in
 * place, so a script expects the same whoever runs it.
 */
final class Proposals {
    private static final int PAGE_BYTES = 4096;
    private static final int LABELS = 6;
    private static final int MAX_PARENT_DEPTH = 4;
    private static final List<String> ODD_NAMES =
            List.of("with space", "caf\u00e9", "\u00ff\u00fe\u0001", "...", ".nfs0001", "A", "n".repeat(255));
    /** None has a slash, which some servers follow as a path. */
    private static final List<String> BAD_NAMES = List.of(".", "..", "n".repeat(256));

    private final Dice dice;
    private final Node root;
    private final Recipe recipe;
    private final OpenProposals opens;
    private boolean wild;

    Proposals(Dice dice, Model model, Recipe recipe) {
        this.dice = dice;
        this.root = model.root();
        this.recipe = recipe;
        opens = new OpenProposals(dice, model, recipe);
    }

    /** Returns a command that should work or, if {@code wild}, one whose operands are likely to be wrong. */
    Command propose(Verb verb, boolean wild) {
        this.wild = wild;
        return switch (verb) {
            case GETATTR, FSSTAT, FSINFO, PATHCONF -> Command.of(verb, object(node -> true));
            case ACCESS -> Command.of(verb, object(node -> true)).with(Option.MASK, (long) dice.between(1, 63));
            case SETATTR -> setattr();
            case LOOKUP ->
                Command.of(
                        verb,
                        dice.percent(20) ? directory().child(dice.percent(50) ? "." : "..") : entry(node -> true));
            case READLINK -> Command.of(verb, object(node -> node.type() == FileType.SYMLINK));
            case READ -> transfer(verb);
            case WRITE -> transfer(verb).with(Option.STABLE, dice.pick(Stability.values()));
            case COMMIT -> Command.of(verb, object(Node::isFile));
            case CREATE -> create();
            case MKDIR -> Command.of(verb, newEntry()).with(Option.MODE, mode(true));
            case SYMLINK -> Command.of(verb, newEntry()).with(Option.TARGET, target());
            case MKNOD ->
                Command.of(verb, newEntry())
                        .with(Option.TYPE, dice.percent(50) ? Option.Special.FIFO : Option.Special.SOCKET)
                        .with(Option.MODE, mode(false));
            case REMOVE -> Command.of(verb, entry(node -> !node.isDirectory()));
            case RMDIR ->
                Command.of(
                        verb, entry(node -> node.isDirectory() && node.entries().isEmpty()));
            case RENAME -> Command.of(verb, entry(node -> true), dice.percent(30) ? entry(node -> true) : newEntry());
            case LINK -> Command.of(verb, object(node -> !node.isDirectory()), newEntry());
            case READDIR, READDIRPLUS ->
                Command.of(verb, object(Node::isDirectory)).with(Option.COUNT, 640L + dice.magnitude(32 << 10));
            case HOLD -> Command.of(verb, object(node -> true), label());
            case SNAPSHOT -> Command.of(verb, dice.percent(50) ? Path.ROOT : object(node -> true));
            case CRASH -> Command.of(verb);
            case OPEN, DOWNGRADE, CLOSE, LOCK, UNLOCK, TESTLOCK -> opens.propose(verb, object(Node::isFile), wild);
        };
    }

    /** Returns the SETATTR that a client sends after an exclusive create, which has no room for attributes. */
    Command finishCreate(Path file) {
        return Command.of(Verb.SETATTR, file)
                .with(Option.MODE, mode(false))
                .with(Option.ATIME, NewTime.SERVER)
                .with(Option.MTIME, NewTime.SERVER);
    }

    private Command create() {
        CreateMode how = dice.pick(CreateMode.values());
        Path path = how == CreateMode.UNCHECKED && dice.percent(40) ? entry(Node::isFile) : newEntry();
        Command create = Command.of(Verb.CREATE, path);
        if (how == CreateMode.EXCLUSIVE && recipe.mode() == Recipe.Mode.EXACT) {
            return create.with(Option.HOW, how).with(Option.VERIFIER, (long) dice.between(1, 1 << 30));
        }
        create = create.with(Option.MODE, mode(false));
        if (how == CreateMode.UNCHECKED && recipe.mode() != Recipe.Mode.CREDENTIALS) {
            create = create.with(Option.HOW, how);
            return dice.percent(50) ? create.with(Option.SIZE, 0L) : create;
        }
        return create;
    }

    /** Sets one kind of attribute at a time, since a SETATTR that fails need not be atomic. */
    private Command setattr() {
        Command setattr;
        int kind = dice.below(5);
        if (kind < 2) {
            setattr = opens.onOpenFileOr(Verb.SETATTR, () -> object(Node::isFile));
            setattr = setattr.with(Option.SIZE, offsetIn(setattr.path()));
        } else if (kind < 4) {
            boolean directory = dice.percent(30);
            int setId = !directory && dice.percent(15) ? dice.between(1, 3) << 10 : 0;
            setattr = Command.of(Verb.SETATTR, pick(directory ? Node::isDirectory : Node::isFile))
                    .with(Option.MODE, mode(true) | setId);
        } else {
            boolean touch = dice.percent(25);
            setattr = Command.of(Verb.SETATTR, object(node -> node.isFile() || node.isDirectory()))
                    .with(Option.ATIME, touch ? NewTime.SERVER : pastTime())
                    .with(Option.MTIME, touch ? NewTime.SERVER : pastTime());
        }
        return dice.percent(20)
                ? setattr.with(Option.GUARD, wild ? Option.Guard.WRONG : Option.Guard.CURRENT)
                : setattr;
    }

    private NewTime pastTime() {
        return new NewTime(Instant.ofEpochSecond(dice.between(1, 1_500_000_000), dice.below(1_000_000_000)));
    }

    private int mode(boolean searchable) {
        return (searchable ? 0700 : 0600) | dice.below(01000);
    }

    private String target() {
        return dice.percent(70) ? "no/such/" + name() : "t".repeat(1 + dice.magnitude(1000));
    }

    private Command transfer(Verb verb) {
        Command transfer = opens.onOpenFileOr(verb, () -> object(Node::isFile));
        long length = dice.magnitude(recipe.largestWriteBytes());
        if (dice.percent(30)) {
            length = Math.min(recipe.largestWriteBytes(), (length / PAGE_BYTES + 1) * PAGE_BYTES);
        }
        return transfer.with(Option.OFFSET, offsetIn(transfer.path())).with(Option.LENGTH, length);
    }

    /** Favours the places where bugs live: the ends of the file and of earlier writes, and page boundaries. */
    private long offsetIn(Path path) {
        var edges = new ArrayList<>(List.of(0L));
        Node file = root.tree(Path.ROOT).get(path);
        if (file != null) {
            edges.add(file.size());
            if (!file.data().all().isEmpty()) {
                Extents.Extent extent = dice.pick(file.data().all());
                edges.addAll(List.of(extent.start(), extent.end()));
            }
        }
        long edge = dice.percent(1) ? (long) dice.between(1, 4) << 31 : dice.pick(edges);
        long near = Math.max(0, edge + (dice.percent(50) ? 1L : -1L) * dice.magnitude(256 << 10));
        return switch (dice.below(4)) {
            case 0, 1 -> edge;
            case 2 -> near;
            default -> near / PAGE_BYTES * PAGE_BYTES;
        };
    }

    private Path label() {
        return Path.held("h" + dice.below(LABELS));
    }

    private String name() {
        int letters = recipe.mode() == Recipe.Mode.RACING ? 4 : 26;
        return dice.percent(8) ? dice.pick(ODD_NAMES) : String.valueOf((char) ('a' + dice.below(letters)));
    }

    private Path object(Predicate<Node> fit) {
        if (dice.percent(wild ? 30 : 5)) {
            return label();
        }
        return pick(wild && dice.percent(70) ? node -> true : fit);
    }

    private Path directory() {
        Path directory = object(Node::isDirectory);
        return directory.names().size() > MAX_PARENT_DEPTH ? Path.ROOT : directory;
    }

    private Path entry(Predicate<Node> fit) {
        if (wild && dice.percent(40)) {
            return newEntry();
        }
        Path path = pick(node -> !node.equals(root) && (wild || fit.test(node)));
        return path.names().isEmpty() ? path.child(name()) : path;
    }

    private Path newEntry() {
        if (wild && dice.percent(30)) {
            Path taken = pick(node -> true);
            return taken.names().isEmpty() ? taken.child(name()) : taken;
        }
        boolean bad = wild && dice.percent(25) && recipe.mode() != Recipe.Mode.RACING;
        return directory().child(bad ? dice.pick(BAD_NAMES) : name());
    }

    /** Returns a path to a fit object, or else to a name that is missing. */
    private Path pick(Predicate<Node> fit) {
        List<Path> paths = root.tree(Path.ROOT).entrySet().stream()
                .filter(entry -> fit.test(entry.getValue()))
                .map(Map.Entry::getKey)
                .toList();
        return paths.isEmpty() ? Path.ROOT.child("missing") : dice.pick(paths);
    }
}
