package org.ftnfs.check.model;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.apiguardian.api.API;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Credential;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.Path;
import org.ftnfs.check.script.ScriptException;
import org.ftnfs.check.script.Verb;
import org.ftnfs.check.script.Verb.Operand;
import org.ftnfs.protocol.nfs.FileType;

/** The tree under the test directory, as it should be. It plans a command, and applies it if it succeeded. */
public final class Model {
    /** The mode of the test directory. */
    public static final int ROOT_MODE = 0755;

    private final Credential tester;
    private final Node root;
    private final Map<String, Node> held;
    private final OpenFiles opens = new OpenFiles();

    /** Starts with an empty directory that belongs to {@code tester}, who sends every command without {@code as=}. */
    public Model(Credential tester) {
        this(tester, new Node(0, FileType.DIRECTORY, ROOT_MODE, tester.uid(), tester.gid()), new HashMap<>());
        root.names = 1;
    }

    Model(Credential tester, Node root, Map<String, Node> held) {
        this.tester = tester;
        this.root = root;
        this.held = held;
    }

    public Node root() {
        return root;
    }

    @API(status = API.Status.INTERNAL)
    public OpenFiles opens() {
        return opens;
    }

    /** Returns a path to each open file that has one. A removed file has only its label. */
    @API(status = API.Status.INTERNAL)
    public Map<Node, Path> pathsOfOpenFiles() {
        var paths = new LinkedHashMap<Node, Path>();
        if (!opens.all().isEmpty()) {
            var known = new HashMap<Node, Path>();
            root.tree(Path.ROOT).forEach((path, node) -> known.putIfAbsent(node, path));
            new TreeMap<>(held).forEach((label, node) -> known.putIfAbsent(node, Path.held(label)));
            opens.all().stream().filter(known::containsKey).forEach(file -> paths.put(file, known.get(file)));
        }
        return paths;
    }

    /** Returns the live or open files with writes that a crash may lose. */
    public List<Node> uncommittedFiles() {
        return Stream.concat(root.tree(Path.ROOT).values().stream(), opens.all().stream())
                .filter(node -> !node.uncommitted.isEmpty())
                .distinct()
                .toList();
    }

    public Plan plan(Command command) {
        var targets = new ArrayList<Target>();
        var route = new ArrayList<Target>();
        if (command.verb() == Verb.RENAME || command.verb() == Verb.LINK) {
            // An empty label is a mistake even if the first path leads nowhere.
            start(command, command.paths().get(1));
        }
        for (int i = 0; i < command.paths().size(); i++) {
            Operand operand = command.verb().operands().get(i);
            if (operand == Operand.LABEL) {
                continue;
            }
            Path path = command.paths().get(i);
            int steps = path.names().size() - (operand == Operand.ENTRY ? 1 : 0);
            Node node = start(command, path);
            for (String name : path.names().subList(0, steps)) {
                Target step = entry(command, node, name);
                route.add(step);
                node = step.object();
                if (node == null) {
                    return plan(
                            new Command(command.at(), Verb.LOOKUP, List.of(path), command.options()),
                            List.of(step),
                            route);
                }
            }
            targets.add(operand == Operand.ENTRY ? entry(command, node, path.last()) : new Target(node, null));
        }
        return plan(command, targets, route);
    }

    private Plan plan(Command command, List<Target> targets, List<Target> route) {
        Credential caller = command.has(Option.AS) ? command.get(Option.AS) : tester;
        Answers answers = Rules.answers(command, caller, targets, opens);
        return new Plan(command, caller, targets, route, answers.allowed(), answers.conflicts());
    }

    private Node start(Command command, Path path) {
        Node start = path.held() == null ? root : held.get(path.held());
        if (start == null) {
            throw new ScriptException(command.at(), "@" + path.held() + " holds nothing yet");
        }
        return start;
    }

    private Target entry(Command command, Node directory, String name) {
        if (directory.equals(root) && name.equals("..")) {
            throw new ScriptException(command.at(), "'..' leads out of the test directory");
        }
        return new Target(directory, name);
    }

    /** Makes the change of a command that succeeded. */
    public void apply(Plan plan) {
        if (!plan.maySucceed()) {
            throw new IllegalStateException("the model refuses " + plan.command());
        }
        switch (plan.command().verb()) {
            case HOLD ->
                held.put(plan.command().paths().get(1).held(), plan.first().node());
            case CRASH -> uncommittedFiles().forEach(file -> file.uncommitted.clearFrom(0));
            case OPEN, DOWNGRADE, CLOSE, LOCK, UNLOCK, TESTLOCK ->
                opens.apply(plan.command(), plan.first().node());
            default -> Effects.apply(plan);
        }
    }
}
