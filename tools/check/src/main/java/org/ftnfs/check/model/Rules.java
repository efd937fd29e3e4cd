package org.ftnfs.check.model;

import static org.ftnfs.check.model.Permissions.EXECUTE;
import static org.ftnfs.check.model.Permissions.READ;
import static org.ftnfs.check.model.Permissions.WRITE;
import static org.ftnfs.protocol.nfs.NfsStatus.ACCES;
import static org.ftnfs.protocol.nfs.NfsStatus.BADHANDLE;
import static org.ftnfs.protocol.nfs.NfsStatus.BADTYPE;
import static org.ftnfs.protocol.nfs.NfsStatus.EXIST;
import static org.ftnfs.protocol.nfs.NfsStatus.FBIG;
import static org.ftnfs.protocol.nfs.NfsStatus.INVAL;
import static org.ftnfs.protocol.nfs.NfsStatus.ISDIR;
import static org.ftnfs.protocol.nfs.NfsStatus.NAMETOOLONG;
import static org.ftnfs.protocol.nfs.NfsStatus.NOENT;
import static org.ftnfs.protocol.nfs.NfsStatus.NOTDIR;
import static org.ftnfs.protocol.nfs.NfsStatus.NOTEMPTY;
import static org.ftnfs.protocol.nfs.NfsStatus.NOTSUPP;
import static org.ftnfs.protocol.nfs.NfsStatus.NOT_SYNC;
import static org.ftnfs.protocol.nfs.NfsStatus.PERM;
import static org.ftnfs.protocol.nfs.NfsStatus.STALE;
import static org.ftnfs.protocol.nfs.NfsStatus.TOOSMALL;

import java.util.List;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Credential;
import org.ftnfs.check.script.NewTime;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.Sharing;
import org.ftnfs.check.script.Verb;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileType;
import org.jspecify.annotations.Nullable;

/** Decides which statuses a command may give: RFC 1813, and POSIX where the RFC leaves it to the file system. */
final class Rules {
    static final int MAX_NAME_BYTES = 255;

    /** Every server is taken to hold a sparse file of this size. */
    private static final long SURE_FILE_BYTES = 1L << 40;

    /** This is room for the longest entry of a READDIRPLUS reply, with all that surrounds it. */
    private static final long SURE_LISTING_BYTES = 640;

    private final Command command;
    private final Credential caller;
    private final Permissions permissions;
    private final Answers answers = new Answers();

    private Rules(Command command, Credential caller) {
        this.command = command;
        this.caller = caller;
        this.permissions = new Permissions(caller);
    }

    static Answers answers(Command command, Credential caller, List<Target> targets, OpenFiles opens) {
        var rules = new Rules(command, caller);
        if (!targets.isEmpty()) {
            new OpenRules(command, opens, rules.answers).judge(targets.get(0), targets.get(targets.size() - 1));
        }
        if (command.has(Option.SPOIL)) {
            var spoiled = new Answers();
            spoiled.refuseIf(true, STALE, BADHANDLE);
            return spoiled;
        }
        boolean stale = !command.usesOpen()
                && targets.stream().anyMatch(target -> !target.node().isAlive());
        rules.answers.refuseIf(stale, STALE);
        if (stale && targets.size() == 1) {
            rules.name(targets.get(0));
        } else if (!targets.isEmpty()) {
            rules.judge(targets.get(0), targets.get(targets.size() - 1));
        }
        return rules.answers;
    }

    static boolean isIllegal(String name) {
        return name.contains("/") || name.contains("\0");
    }

    private void judge(Target first, Target last) {
        Node node = first.node();
        switch (command.verb()) {
            case SETATTR -> setattr(node);
            case LOOKUP -> existing(first);
            case READLINK -> needType(node, FileType.SYMLINK);
            case READ -> read(node);
            case WRITE -> write(node, command.get(Option.OFFSET) + command.get(Option.LENGTH));
            case COMMIT -> commit(node);
            case CREATE -> create(first);
            case MKDIR, SYMLINK -> fresh(first);
            case MKNOD -> mknod(first);
            case REMOVE, RMDIR -> remove(first);
            case RENAME -> rename(first, last);
            case LINK -> link(node, last);
            case READDIR, READDIRPLUS -> list(node);
            case OPEN -> open(node);
            case TESTLOCK -> {
                needType(node, FileType.REGULAR);
                mayNeed(node, READ | WRITE);
            }
            case LOCK -> mayNeed(node, READ | WRITE);
            default -> {
                // The rest need nothing but a live handle.
            }
        }
    }

    private void need(Node node, int rights) {
        answers.refuseIf(!permissions.mayHave(node, rights), ACCES);
        mayNeed(node, rights);
    }

    private void mayNeed(Node node, int rights) {
        answers.mayRefuseIf(!permissions.surelyHas(node, rights), ACCES);
    }

    private void needType(Node node, FileType type) {
        answers.refuseIf(node.type != type, INVAL, BADTYPE);
        answers.mayRefuseIf(node.isDirectory(), ISDIR);
    }

    private void read(Node node) {
        needType(node, FileType.REGULAR);
        // Section 4.4 advises letting in the owner, and whoever may execute the file.
        if (permissions.controls(node) || permissions.mayHave(node, EXECUTE) || command.usesOpen()) {
            mayNeed(node, READ);
        } else {
            need(node, READ);
        }
    }

    private void write(Node node, long end) {
        needType(node, FileType.REGULAR);
        answers.mayRefuseIf(end > SURE_FILE_BYTES, FBIG, INVAL);
        // An open may carry a right that the caller lacks.
        if (permissions.controls(node) || command.usesOpen()) {
            mayNeed(node, WRITE);
        } else {
            need(node, WRITE);
        }
    }

    private void open(Node node) {
        if (command.get(Option.ACCESS).overlaps(Sharing.READ)) {
            read(node);
        }
        if (command.get(Option.ACCESS).overlaps(Sharing.WRITE)) {
            write(node, 0);
        }
    }

    private void commit(Node node) {
        answers.mayRefuseIf(!node.isFile(), INVAL, ISDIR, BADTYPE);
        mayNeed(node, WRITE);
    }

    private void setattr(Node node) {
        answers.refuseIf(command.find(Option.GUARD) == Option.Guard.WRONG, NOT_SYNC);
        boolean owner = permissions.controls(node);
        if (command.has(Option.SIZE)) {
            write(node, command.get(Option.SIZE));
            answers.mayRefuseIf(!permissions.surelyHas(node, WRITE), PERM);
        }
        if (command.has(Option.MODE)) {
            boolean symlink = node.type == FileType.SYMLINK;
            needOwnership(owner, symlink);
            answers.mayRefuseIf(symlink, NOTSUPP, INVAL);
        }
        if (command.has(Option.UID)) {
            needOwnership(caller.isRoot(), command.get(Option.UID) == node.uid);
        }
        if (command.has(Option.GID)) {
            int gid = command.get(Option.GID);
            needOwnership(caller.isRoot() || (owner && caller.isIn(gid)), gid == node.gid);
        }
        for (Option<NewTime> time : List.of(Option.ATIME, Option.MTIME)) {
            if (command.has(time)) {
                boolean touch = command.get(time).equals(NewTime.SERVER);
                boolean both = NewTime.SERVER.equals(command.find(Option.ATIME))
                        && NewTime.SERVER.equals(command.find(Option.MTIME));
                needOwnership(
                        owner || (both && permissions.surelyHas(node, WRITE)),
                        touch && permissions.mayHave(node, WRITE));
            }
        }
    }

    private void needOwnership(boolean entitled, boolean harmless) {
        answers.mayRefuseIf(!entitled, PERM, ACCES);
        answers.refuseIf(!entitled && !harmless);
    }

    private void entry(Target entry) {
        answers.refuseIf(!entry.node().isDirectory(), NOTDIR);
        need(entry.node(), EXECUTE);
        name(entry);
    }

    /** Checks the faults of the name alone, which a server may find before it looks at the handle. */
    private void name(Target target) {
        if (target.entryName() == null) {
            return;
        }
        answers.refuseIf(target.name().length() > MAX_NAME_BYTES, NAMETOOLONG);
        answers.refuseIf(isIllegal(target.name()), ACCES, INVAL);
        answers.refuseIf(target.isDots() && command.verb() != Verb.LOOKUP, INVAL, ACCES, EXIST);
    }

    private @Nullable Node existing(Target entry) {
        entry(entry);
        answers.refuseIf(entry.node().isDirectory() && entry.object() == null, NOENT);
        return entry.object();
    }

    private void fresh(Target entry) {
        entry(entry);
        need(entry.node(), WRITE);
        answers.refuseIf(entry.object() != null, EXIST);
    }

    private void create(Target entry) {
        Node old = entry.object();
        CreateMode how = command.get(Option.HOW);
        if (old == null || entry.isDots() || how == CreateMode.GUARDED) {
            fresh(entry);
            answers.mayRefuseIf(old != null && old.isDirectory(), ISDIR);
            answers.mayRefuseIf(command.has(Option.SIZE) && command.get(Option.SIZE) > SURE_FILE_BYTES, FBIG, INVAL);
            return;
        }
        entry(entry);
        mayNeed(entry.node(), WRITE);
        answers.mayRefuseIf(old.isDirectory(), ISDIR);
        if (how == CreateMode.EXCLUSIVE) {
            answers.refuseIf(!command.get(Option.VERIFIER).equals(old.createVerifier), EXIST);
            answers.mayRefuseIf(old.usedSinceCreate || !permissions.controls(old), EXIST);
        } else if (!old.isFile()) {
            answers.mayRefuseIf(true, EXIST, INVAL, BADTYPE);
        } else {
            answers.mayRefuseIf(!permissions.controls(old), PERM, ACCES);
            mayNeed(old, READ | WRITE);
            if (command.has(Option.SIZE)) {
                write(old, command.get(Option.SIZE));
            }
        }
    }

    private void mknod(Target entry) {
        fresh(entry);
        boolean device = command.get(Option.TYPE).fileType().isDevice();
        answers.refuseIf(device && !caller.isRoot(), PERM, ACCES);
        answers.mayRefuseIf(device, PERM, NOTSUPP, BADTYPE);
    }

    private void unlinking(Node directory, @Nullable Node victim) {
        need(directory, WRITE);
        boolean guarded = (directory.mode & Node.STICKY_BIT) != 0 && !permissions.controls(directory);
        answers.refuseIf(guarded && victim != null && !permissions.controls(victim), PERM, ACCES);
    }

    private void remove(Target entry) {
        Node victim = existing(entry);
        unlinking(entry.node(), victim);
        answers.refuseIf(entry.isDots(), NOTEMPTY);
        if (victim == null) {
            return;
        }
        answers.refuseIf(!victim.entries.isEmpty(), NOTEMPTY, EXIST);
        if (command.verb() == Verb.RMDIR) {
            answers.refuseIf(!victim.isDirectory(), NOTDIR);
        } else {
            // Section 3.3.12 lets REMOVE take a directory.
            answers.mayRefuseIf(victim.isDirectory(), ISDIR, PERM, ACCES, INVAL);
        }
    }

    private void rename(Target from, Target to) {
        Node moved = existing(from);
        entry(to);
        Node victim = to.object();
        answers.refuseIf(from.isDots() || to.isDots(), PERM);
        if (moved != null && moved.equals(victim)) {
            boolean sticky = ((from.node().mode | to.node().mode) & Node.STICKY_BIT) != 0;
            answers.mayRefuseIf(sticky && !permissions.controls(moved), PERM, ACCES);
            mayNeed(from.node(), WRITE);
            mayNeed(to.node(), WRITE);
            return;
        }
        unlinking(from.node(), moved);
        unlinking(to.node(), victim);
        if (moved == null) {
            return;
        }
        if (moved.isDirectory() && !from.node().equals(to.node())) {
            answers.refuseIf(to.node().isWithin(moved), INVAL);
            // Its ".." entry changes.
            mayNeed(moved, WRITE);
        }
        if (victim != null) {
            answers.refuseIf(moved.isDirectory() && !victim.isDirectory(), EXIST, NOTDIR);
            answers.refuseIf(!moved.isDirectory() && victim.isDirectory(), EXIST, ISDIR);
            answers.refuseIf(!victim.entries.isEmpty(), EXIST, NOTEMPTY);
        }
    }

    private void link(Node node, Target entry) {
        fresh(entry);
        answers.refuseIf(node.isDirectory(), ISDIR, PERM, INVAL, BADTYPE);
        // Linux can be set to protect the files of others from links.
        answers.mayRefuseIf(!permissions.controls(node), PERM, ACCES);
    }

    private void list(Node node) {
        answers.refuseIf(!node.isDirectory(), NOTDIR);
        need(node, READ);
        mayNeed(node, EXECUTE);
        answers.mayRefuseIf(command.get(Option.COUNT) < SURE_LISTING_BYTES, TOOSMALL);
    }
}
