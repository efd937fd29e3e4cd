package org.ftnfs.check.script;

import java.util.List;
import java.util.stream.Stream;
import org.apiguardian.api.API;

/**
 * What a command does. Those up to COMMIT are the procedures of NFSv3 with the same names, and those from OPEN on need
 * NFSv4.
 */
public enum Verb {
    GETATTR,
    SETATTR,
    LOOKUP,
    ACCESS,
    READLINK,
    READ,
    WRITE,
    CREATE,
    MKDIR,
    SYMLINK,
    MKNOD,
    REMOVE,
    RMDIR,
    RENAME,
    LINK,
    READDIR,
    READDIRPLUS,
    FSSTAT,
    FSINFO,
    PATHCONF,
    COMMIT,
    HOLD,
    SNAPSHOT,
    CRASH,
    OPEN,
    DOWNGRADE,
    CLOSE,
    LOCK,
    UNLOCK,
    TESTLOCK;

    /** What a path stands for in a command. */
    public enum Operand {
        /** The object at the end of the path. */
        OBJECT,
        /** The last name of the path, in the directory that the others lead to. */
        ENTRY,
        /** A label to keep a handle under. */
        LABEL
    }

    public static Verb parse(String word) {
        return Values.choice(word, Verb.class);
    }

    public String word() {
        return Values.word(this);
    }

    public boolean isProcedure() {
        return this != HOLD && this != SNAPSHOT && this != CRASH;
    }

    /** Whether it is about opens or locks. */
    @API(status = API.Status.INTERNAL)
    public boolean isStateful() {
        return compareTo(OPEN) >= 0;
    }

    public List<Operand> operands() {
        return switch (this) {
            case LOOKUP, CREATE, MKDIR, SYMLINK, MKNOD, REMOVE, RMDIR -> List.of(Operand.ENTRY);
            case RENAME -> List.of(Operand.ENTRY, Operand.ENTRY);
            case LINK -> List.of(Operand.OBJECT, Operand.ENTRY);
            case HOLD -> List.of(Operand.OBJECT, Operand.LABEL);
            case CRASH -> List.of();
            default -> List.of(Operand.OBJECT);
        };
    }

    /** The options that the verb takes, in the order in which they are printed. */
    List<Option<?>> options() {
        if (!isProcedure()) {
            return List.of();
        }
        Stream<Option<?>> common = isStateful() && this != OPEN
                ? Stream.of(Option.AS, Option.EXPECT)
                : Stream.of(Option.AS, Option.SPOIL, Option.EXPECT);
        return Stream.concat(arguments().stream(), common).toList();
    }

    private List<Option<?>> arguments() {
        return switch (this) {
            case SETATTR ->
                List.of(
                        Option.MODE,
                        Option.UID,
                        Option.GID,
                        Option.SIZE,
                        Option.ATIME,
                        Option.MTIME,
                        Option.GUARD,
                        Option.OWNER);
            case ACCESS -> List.of(Option.MASK);
            case READ -> List.of(Option.OFFSET, Option.LENGTH, Option.OWNER);
            case WRITE -> List.of(Option.OFFSET, Option.LENGTH, Option.STABLE, Option.OWNER);
            case CREATE -> List.of(Option.HOW, Option.MODE, Option.SIZE, Option.VERIFIER);
            case MKDIR -> List.of(Option.MODE);
            case SYMLINK -> List.of(Option.TARGET);
            case MKNOD -> List.of(Option.TYPE, Option.MODE, Option.MAJOR, Option.MINOR);
            case READDIR, READDIRPLUS -> List.of(Option.COUNT);
            case OPEN, DOWNGRADE -> List.of(Option.OWNER, Option.ACCESS, Option.DENY);
            case CLOSE -> List.of(Option.OWNER);
            case LOCK, TESTLOCK -> List.of(Option.OWNER, Option.OFFSET, Option.LENGTH, Option.LOCK_TYPE);
            case UNLOCK -> List.of(Option.OWNER, Option.OFFSET, Option.LENGTH);
            default -> List.of();
        };
    }
}
