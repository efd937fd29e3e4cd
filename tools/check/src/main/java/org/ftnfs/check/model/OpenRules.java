package org.ftnfs.check.model;

import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.ScriptException;
import org.ftnfs.check.script.Sharing;
import org.ftnfs.protocol.nfs4.Status4;
import org.jspecify.annotations.Nullable;

/** Decides how opens, share reservations and locks refuse a command: chapter 9 of RFC 8881. */
final class OpenRules {
    private final Command command;
    private final OpenFiles opens;
    private final Answers answers;

    OpenRules(Command command, OpenFiles opens, Answers answers) {
        this.command = command;
        this.opens = opens;
        this.answers = answers;
    }

    /** Throws {@link ScriptException} for a command that no client could send, or whose result nothing defines. */
    void judge(Target first, Target last) {
        Node node = first.node();
        OpenFiles.Open own = command.usesOpen() ? opens.of(node).get(command.get(Option.OWNER)) : null;
        if (command.usesOpen() && own == null) {
            throw new ScriptException(
                    command.at(), "owner " + command.get(Option.OWNER) + " does not have " + command.path() + " open");
        } else if (own == null && (isOrphan(node) || isOrphan(last.node()))) {
            throw new ScriptException(command.at(), "a removed file that is open can be used only through its opens");
        }
        switch (command.verb()) {
            case OPEN -> open(node, OpenFiles.Share.of(command));
            case DOWNGRADE -> downgrade(Objects.requireNonNull(own));
            case LOCK, TESTLOCK -> lock(node, own);
            case READ -> transfer(node, own, Sharing.READ);
            case WRITE -> transfer(node, own, Sharing.WRITE);
            case SETATTR -> {
                if (command.has(Option.SIZE)) {
                    transfer(node, own, Sharing.WRITE);
                }
            }
            case CREATE -> create(first.object());
            case REMOVE, RENAME ->
                answers.mayConflictIf(isReserved(first.object()) || isReserved(last.object()), Status4.FILE_OPEN);
            default -> {
                // No open gets in the way of the rest.
            }
        }
    }

    private boolean isOrphan(Node node) {
        return !node.isAlive() && opens.isOpen(node);
    }

    private boolean isReserved(@Nullable Node file) {
        return file != null && opens.denies(file, Sharing.BOTH);
    }

    private Stream<OpenFiles.Open> others(Node file) {
        return opens.of(file).entrySet().stream()
                .filter(open -> !open.getKey().equals(command.get(Option.OWNER)))
                .map(Map.Entry::getValue);
    }

    private void open(Node file, OpenFiles.Share wanted) {
        answers.conflictIf(others(file).anyMatch(open -> open.conflictsWith(wanted)), Status4.SHARE_DENIED);
        // Servers differ on whether an owner gets in its own way.
        OpenFiles.Open own = opens.of(file).get(command.get(Option.OWNER));
        answers.mayConflictIf(
                own != null
                        && (own.conflictsWith(wanted) || own.shares().stream().anyMatch(own::conflictsWith)),
                Status4.SHARE_DENIED);
    }

    private void downgrade(OpenFiles.Open own) {
        if (own.hasLocks() || !own.shares().contains(OpenFiles.Share.of(command))) {
            throw new ScriptException(
                    command.at(), "a downgrade must repeat one of the owner's opens, and the owner may hold no lock");
        }
    }

    private void lock(Node file, OpenFiles.@Nullable Open own) {
        answers.conflictIf(others(file).anyMatch(open -> open.blocks(command)), Status4.DENIED);
        Sharing needed = command.get(Option.LOCK_TYPE) == Option.LockKind.WRITE ? Sharing.WRITE : Sharing.READ;
        answers.mayConflictIf(own != null && !own.allows(needed), Status4.OPENMODE);
    }

    private void transfer(Node file, OpenFiles.@Nullable Open own, Sharing access) {
        if (own != null && own.allows(access)) {
            return;
        }
        // A transfer of no bytes harms nobody, so a server need not refuse it.
        boolean empty = command.get(Option.LENGTH) == 0;
        // A client may read through an open for writing, to fill a page.
        answers.mayConflictIf(own != null, Status4.OPENMODE);
        answers.conflictIf(!empty && own != null && access == Sharing.WRITE);
        answers.mayConflictIf(opens.denies(file, access), Status4.LOCKED, Status4.SHARE_DENIED);
        answers.conflictIf(!empty && own == null && opens.denies(file, access));
    }

    /** A CREATE is an OPEN for writing. */
    private void create(@Nullable Node old) {
        answers.conflictIf(old != null && opens.denies(old, Sharing.WRITE), Status4.SHARE_DENIED);
    }
}
