package org.ftnfs.check.model;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Credential;
import org.ftnfs.check.script.Path;
import org.jspecify.annotations.Nullable;

/**
 * One state of the {@link Model} as an immutable value, for a checker that tries many orders of concurrent commands.
 *
 * <p>Each command must have a tag of its own. An object is known in every state by its {@link Node#origin origin}, the
 * tag of the command that made it. States share the files in which they do not differ, so no caller may change a node.
 */
@API(status = API.Status.INTERNAL)
public final class ModelState {
    private final Credential tester;
    private final Model model;

    /** Holds every live object under the label of its origin. */
    private final Map<String, Node> objects;

    private final int hash;

    private ModelState(Credential tester, Node root, Map<String, Node> objects) {
        this.tester = tester;
        this.objects = objects;
        model = new Model(tester, root, objects);
        hash = root.treeHash();
    }

    public static ModelState empty(Credential tester) {
        Node root = new Model(tester).root();
        return new ModelState(tester, root, Map.of(labelOf(root.origin), root));
    }

    /** Returns the path by which a command sends the handle of the object with this origin. */
    public static Path pathOf(long origin) {
        return Path.held(labelOf(origin));
    }

    /** Returns null if the object has been removed or has not been made in this state. */
    public @Nullable Node find(long origin) {
        return objects.get(labelOf(origin));
    }

    /** The command may use the handles of live objects only. */
    public Plan plan(Command command) {
        return model.plan(command);
    }

    /** Returns the state after the success of an NFS procedure that this state has planned. */
    public ModelState after(Plan plan) {
        if (!plan.command().verb().isProcedure()) {
            throw new IllegalArgumentException(plan.command() + " is not an NFS procedure");
        }
        List<@Nullable Node> operands = new ArrayList<>();
        plan.targets().forEach(target -> operands.add(target.object()));
        Map<String, Node> copies = new HashMap<>();
        Node root = copy(model.root(), operands, copies);
        Model next = new Model(tester, root, copies);
        Plan replanned = next.plan(plan.command());
        next.apply(replanned);
        Node made = replanned.first().object();
        if (made != null) {
            copies.put(labelOf(made.origin), made);
        }
        copies.values().removeIf(node -> !node.isAlive());
        return new ModelState(tester, root, copies);
    }

    /** Returns the state in which a live file has the size and the data of a file of any state. */
    public ModelState withDataOf(long file, Node source) {
        return withChanged(file, copy -> {
            copy.size = source.size;
            copy.data.clearFrom(0);
            copy.data.addAll(source.data);
        });
    }

    /** Does the same for the bytes from {@code start} up to {@code end}. The file grows to hold them. */
    public ModelState withRangeOf(long file, Node source, long start, long end) {
        return withChanged(file, copy -> {
            copy.size = Math.max(copy.size, end);
            copy.data.clear(start, end);
            for (Extents.Extent extent : source.data.all()) {
                copy.data.put(Math.max(start, extent.start()), Math.min(end, extent.end()), extent.tag());
            }
        });
    }

    /** Returns the state in which a live file has a hole from {@code start} up to {@code end}, and the same size. */
    public ModelState withHole(long file, long start, long end) {
        return withChanged(file, copy -> copy.data.clear(start, end));
    }

    private ModelState withChanged(long origin, Consumer<Node> change) {
        Map<String, Node> copies = new HashMap<>();
        Node root = copy(model.root(), List.of(Objects.requireNonNull(find(origin))), copies);
        change.accept(Objects.requireNonNull(copies.get(labelOf(origin))));
        return new ModelState(tester, root, copies);
    }

    /** Directories point to their parents, so all are copied. Of the other objects only an operand can change. */
    private static Node copy(Node node, List<@Nullable Node> operands, Map<String, Node> copies) {
        Node copy = copies.computeIfAbsent(
                labelOf(node.origin),
                unused -> node.isDirectory() || operands.contains(node) ? node.detachedCopy() : node);
        node.entries.forEach((name, child) -> {
            Node childCopy = copy(child, operands, copies);
            copy.entries.put(name, childCopy);
            if (childCopy.isDirectory()) {
                childCopy.parent = copy;
            }
        });
        return copy;
    }

    private static String labelOf(long origin) {
        return Long.toString(origin);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof ModelState state
                && hash == state.hash
                && model.root().hasSameTree(state.model.root());
    }

    @Override
    public int hashCode() {
        return hash;
    }
}
