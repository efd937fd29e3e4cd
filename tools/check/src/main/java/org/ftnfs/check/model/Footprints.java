package org.ftnfs.check.model;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.Path;
import org.ftnfs.check.script.Verb;
import org.ftnfs.protocol.nfs.Stability;
import org.jspecify.annotations.Nullable;

/**
 * What the commands of one outermost {@code par} block read and change. The model can judge concurrent commands only if
 * their order makes no difference, which holds while none changes what another uses.
 */
public final class Footprints {
    private enum Mode {
        READ,
        /** A change that commutes with others of its kind, such as adding an entry or extending a file. */
        ADD,
        WRITE
    }

    private enum Part {
        /** This covers the object's existence, place, owner, mode and opens. */
        IDENTITY,
        /** This covers times, size and link count. They cause no conflict, but are not judged after a change. */
        ATTRIBUTES,
        ENTRY,
        /** This covers a directory's set of entries, or a file's size. */
        EXTENT,
        DATA,
        LOCKS,
        LABEL,
        /** This covers which directory lies within which. */
        NESTING,
        /** This covers the writes that a crash may lose. */
        UNCOMMITTED
    }

    private record Key(Part part, @Nullable Object subject) {}

    private record Use(Key key, Mode mode, long start, long end, Branch branch, Command command) {
        boolean conflictsWith(Use other) {
            return (mode != other.mode || mode == Mode.WRITE)
                    && start < other.end
                    && other.start < end
                    && branch.runsBeside(other.branch);
        }
    }

    private final Model model;
    private final Map<Key, List<Use>> uses = new HashMap<>();
    private final Map<Node, Long> leastSizes = new HashMap<>();

    public Footprints(Model model) {
        this.model = model;
    }

    /** Records the plan's footprint, unless it races with an earlier command: then that command is returned. */
    public @Nullable Command claim(Plan plan, Branch branch) {
        if (branch.isMain()) {
            return null;
        }
        List<Use> footprint = new Footprint(plan, branch).uses;
        for (Use use : footprint) {
            for (Use other : uses.getOrDefault(use.key(), List.of())) {
                if (use.conflictsWith(other)) {
                    return other.command();
                }
            }
        }
        footprint.forEach(
                use -> uses.computeIfAbsent(use.key(), key -> new ArrayList<>()).add(use));
        return null;
    }

    /** Forgets everything, at the end of an outermost block. */
    public void clear() {
        uses.clear();
        leastSizes.clear();
    }

    /** Whether a command that runs beside the branch may have changed the object's attributes. */
    public boolean changedBeside(Node node, Branch branch) {
        return uses.getOrDefault(new Key(Part.ATTRIBUTES, node), List.of()).stream()
                .anyMatch(use -> use.branch().runsBeside(branch));
    }

    /** The uses of one command. */
    private final class Footprint {
        private final List<Use> uses = new ArrayList<>();
        private final Command command;
        private final Branch branch;

        Footprint(Plan plan, Branch branch) {
            this.command = plan.command();
            this.branch = branch;
            for (int i = 0; i < command.paths().size(); i++) {
                String label = command.paths().get(i).held();
                if (label != null) {
                    add(Part.LABEL, label, command.verb() == Verb.HOLD && i == 1 ? Mode.WRITE : Mode.READ);
                }
            }
            plan.route().forEach(this::look);
            plan.targets().forEach(this::look);
            plan.changes().keySet().forEach(node -> add(Part.ATTRIBUTES, node, Mode.ADD));
            if (command.verb() == Verb.CRASH) {
                add(Part.UNCOMMITTED, null, Mode.WRITE);
                for (Node file : model.uncommittedFiles()) {
                    add(Part.IDENTITY, file, Mode.WRITE);
                    add(Part.ATTRIBUTES, file, Mode.ADD);
                }
            } else {
                act(plan);
            }
        }

        private void look(Target target) {
            look(target.node());
            if (target.entryName() != null) {
                add(Part.ENTRY, target, Mode.READ);
                Node object = target.object();
                if (object != null) {
                    look(object);
                    // Whether a directory is empty decides what can happen to it.
                    boolean replaced = command.verb() == Verb.RENAME
                            || command.verb() == Verb.RMDIR
                            || command.verb() == Verb.REMOVE;
                    if (replaced && object.isDirectory()) {
                        add(Part.EXTENT, object, Mode.READ);
                    }
                }
            }
        }

        private void look(Node node) {
            add(Part.IDENTITY, node, Mode.READ);
        }

        private void alter(Node node) {
            add(Part.IDENTITY, node, Mode.WRITE);
            // If this came first, a crash beside it might find nothing to lose here, and so miss the race.
            if (!node.uncommitted.isEmpty()) {
                add(Part.UNCOMMITTED, null, Mode.READ);
            }
        }

        private void act(Plan plan) {
            Node node = plan.first().node();
            long start = command.get(Option.OFFSET);
            long end = start + command.get(Option.LENGTH);
            Node object = plan.first().object();
            if (command.verb() == Verb.RENAME && object != null && object.isDirectory()) {
                add(Part.NESTING, null, Mode.WRITE);
            }
            if (command.verb().isStateful()) {
                add(Part.LOCKS, node, Mode.READ);
            }
            if (!plan.maySucceed()) {
                return;
            }
            switch (command.verb()) {
                case READ -> read(node, start, end);
                case READDIR, READDIRPLUS -> add(Part.EXTENT, node, Mode.READ);
                case SNAPSHOT -> node.tree(Path.ROOT).values().forEach(each -> read(each, 0, Long.MAX_VALUE));
                case WRITE -> write(node, start, end);
                case SETATTR, COMMIT, OPEN, DOWNGRADE, CLOSE -> alter(node);
                case LOCK, UNLOCK -> add(Part.LOCKS, node, Mode.WRITE);
                default -> {
                    if (!plan.changes().isEmpty()) {
                        plan.targets().forEach(this::rebind);
                    }
                }
            }
        }

        private void read(Node node, long start, long end) {
            look(node);
            add(Part.EXTENT, node, Mode.READ);
            uses.add(new Use(new Key(Part.DATA, node), Mode.READ, start, end, branch, command));
        }

        private void write(Node file, long start, long end) {
            uses.add(new Use(new Key(Part.DATA, file), Mode.WRITE, start, end, branch, command));
            // A write within what another has just added would extend the file if it came first.
            if (end > leastSizes.merge(file, file.size, Math::min)) {
                add(Part.EXTENT, file, Mode.ADD);
            }
            if (command.get(Option.STABLE) == Stability.UNSTABLE) {
                add(Part.UNCOMMITTED, null, Mode.READ);
            }
        }

        private void rebind(Target target) {
            if (target.entryName() != null) {
                add(Part.ENTRY, target, Mode.WRITE);
                add(Part.EXTENT, target.node(), Mode.ADD);
            }
            Node object = target.object();
            if (object != null) {
                alter(object);
            }
        }

        private void add(Part part, @Nullable Object subject, Mode mode) {
            uses.add(new Use(new Key(part, subject), mode, 0, Long.MAX_VALUE, branch, command));
        }
    }
}
