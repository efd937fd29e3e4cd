package org.ftnfs.check.model;

import java.util.Objects;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Credential;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.Path;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.Stability;

/** What each command does to the model when it succeeds. */
final class Effects {
    private Effects() {}

    static void apply(Plan plan) {
        Command command = plan.command();
        Target first = plan.first();
        switch (command.verb()) {
            case SETATTR -> setattr(command, plan.caller(), first.node());
            case READ -> first.node().usedSinceCreate = true;
            case SNAPSHOT -> first.node().tree(Path.ROOT).values().forEach(node -> node.usedSinceCreate = true);
            case WRITE -> write(command, first.node());
            case COMMIT -> first.node().uncommitted.clearFrom(0);
            case CREATE -> create(plan);
            case MKDIR -> make(plan, FileType.DIRECTORY);
            case SYMLINK -> symlink(plan);
            case MKNOD -> mknod(plan);
            case REMOVE, RMDIR -> unlink(first);
            case RENAME -> rename(first, plan.last());
            case LINK -> link(first.node(), plan.last());
            default -> {
                // The rest only read.
            }
        }
    }

    private static void setattr(Command command, Credential caller, Node node) {
        node.usedSinceCreate = true;
        if (command.has(Option.MODE) && node.type == FileType.SYMLINK) {
            node.openModeBits = Node.ALL_MODE_BITS;
        } else if (command.has(Option.MODE)) {
            node.mode = command.get(Option.MODE);
            node.openModeBits = caller.isRoot() || caller.isIn(node.gid) ? 0 : node.mode & Node.SET_GID_BIT;
        }
        if (command.has(Option.UID)) {
            node.uid = command.get(Option.UID);
            mayLoseSetId(node);
        }
        if (command.has(Option.GID)) {
            node.gid = command.get(Option.GID);
            node.otherGid = node.gid;
            mayLoseSetId(node);
        }
        if (command.has(Option.SIZE)) {
            resize(node, command.get(Option.SIZE));
        }
    }

    private static void mayLoseSetId(Node node) {
        node.openModeBits |= node.mode & Node.SET_ID_BITS;
    }

    private static void resize(Node file, long size) {
        file.size = size;
        file.data.clearFrom(size);
        file.uncommitted.clearFrom(size);
        mayLoseSetId(file);
    }

    private static void write(Command command, Node file) {
        long start = command.get(Option.OFFSET);
        long end = start + command.get(Option.LENGTH);
        file.data.put(start, end, command.tag());
        if (command.get(Option.STABLE) == Stability.UNSTABLE) {
            file.uncommitted.put(start, end, command.tag());
        }
        file.size = end > start ? Math.max(file.size, end) : file.size;
        file.usedSinceCreate = true;
        mayLoseSetId(file);
    }

    private static void create(Plan plan) {
        Command command = plan.command();
        Node file = plan.first().object();
        boolean exclusive = command.get(Option.HOW) == CreateMode.EXCLUSIVE;
        if (file == null) {
            file = make(plan, FileType.REGULAR);
            if (exclusive) {
                file.createVerifier = command.get(Option.VERIFIER);
                file.openModeBits = Node.ALL_MODE_BITS;
            }
        } else if (!exclusive) {
            // The RFC applies all the attributes to an existing file, and Linux only the size.
            file.openModeBits |= file.mode ^ command.creationMode();
            file.usedSinceCreate = true;
        }
        if (command.has(Option.SIZE) && file.isFile()) {
            resize(file, command.get(Option.SIZE));
        }
    }

    private static void symlink(Plan plan) {
        Node link = make(plan, FileType.SYMLINK);
        link.target = plan.command().get(Option.TARGET);
        link.size = link.target.length();
        link.openModeBits = Node.ALL_MODE_BITS;
    }

    private static void mknod(Plan plan) {
        Node node = make(plan, plan.command().get(Option.TYPE).fileType());
        node.major = plan.command().get(Option.MAJOR);
        node.minor = plan.command().get(Option.MINOR);
    }

    private static Node make(Plan plan, FileType type) {
        Node directory = plan.first().node();
        boolean inherits = (directory.mode & Node.SET_GID_BIT) != 0;
        int gid = inherits ? directory.gid : plan.caller().gid();
        Command command = plan.command();
        var node = new Node(
                command.tag(), type, command.creationMode(), plan.caller().uid(), gid);
        // BSD gives a new object its directory's group with or without the bit.
        node.otherGid = directory.gid;
        node.openModeBits = inherits && node.isDirectory() ? Node.SET_GID_BIT : 0;
        mayLoseSetId(node);
        link(node, plan.first());
        return node;
    }

    private static void link(Node node, Target entry) {
        entry.node().entries.put(entry.name(), node);
        node.names++;
        if (node.isDirectory()) {
            node.parent = entry.node();
        }
    }

    private static Node unlink(Target entry) {
        Node node = Objects.requireNonNull(entry.node().entries.remove(entry.name()));
        node.names--;
        return node;
    }

    private static void rename(Target from, Target to) {
        if (from.object() == to.object()) {
            return;
        }
        if (to.object() != null) {
            unlink(to);
        }
        link(unlink(from), to);
    }
}
