package org.ftnfs.check.script;

import java.util.Set;
import java.util.function.Function;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs4.Status4;
import org.jspecify.annotations.Nullable;

/** A {@code name=value} of a command, with the syntax of its value and its default. */
public final class Option<T> {
    /** What MKNOD makes. */
    public enum Special {
        FIFO,
        SOCKET,
        CHARACTER,
        BLOCK;

        public FileType fileType() {
            return FileType.valueOf(name());
        }
    }

    /** Whether the ctime that guards a SETATTR is the object's. */
    public enum Guard {
        CURRENT,
        WRONG
    }

    /** How the command's first handle is damaged. */
    public enum Spoil {
        TAIL,
        HALF,
        ALL
    }

    /** Whether a lock is shared or exclusive. */
    @API(status = API.Status.INTERNAL)
    public enum LockKind {
        READ,
        WRITE
    }

    private static final int MAX_OWNER = 99;
    private static final long MAX_OFFSET = 1L << 59;
    private static final int MAX_TARGET_BYTES = 1023;

    public static final Option<Long> OFFSET = number("offset", MAX_OFFSET, 0L);
    public static final Option<Long> LENGTH = number("length", 64 << 20, 4096L);
    public static final Option<Long> SIZE = number("size", MAX_OFFSET, null);
    public static final Option<Long> COUNT = number("count", 1 << 20, 8192L);
    public static final Option<Long> MASK = number("mask", 63, 63L);
    public static final Option<Long> VERIFIER = number("verifier", MAX_OFFSET, 1L);
    public static final Option<Long> MAJOR = number("major", 4095, 0L);
    public static final Option<Long> MINOR = number("minor", 255, 0L);
    public static final Option<Integer> MODE =
            new Option<>("mode", Values::mode, mode -> "0" + Integer.toOctalString(mode), null);
    public static final Option<Integer> UID = new Option<>("uid", Values::id, Integer::toUnsignedString, null);
    public static final Option<Integer> GID = new Option<>("gid", Values::id, Integer::toUnsignedString, null);
    public static final Option<NewTime> ATIME = new Option<>("atime", NewTime::parse, NewTime::toString, null);
    public static final Option<NewTime> MTIME = new Option<>("mtime", NewTime::parse, NewTime::toString, null);
    public static final Option<String> TARGET =
            new Option<>("target", text -> Escapes.unescape(text, MAX_TARGET_BYTES), Escapes::escape, "target");
    public static final Option<CreateMode> HOW = choice("how", CreateMode.class, CreateMode.GUARDED);
    public static final Option<Stability> STABLE = choice("stable", Stability.class, Stability.FILE_SYNC);
    public static final Option<Special> TYPE = choice("type", Special.class, Special.FIFO);
    public static final Option<Guard> GUARD = choice("guard", Guard.class, null);
    public static final Option<Spoil> SPOIL = choice("spoil", Spoil.class, null);
    public static final Option<Credential> AS = new Option<>("as", Credential::parse, Credential::toString, null);
    public static final Option<Set<NfsStatus>> EXPECT = new Option<>(
            "expect", text -> Expectation.parse(text).statuses(), Values::formatStatuses, Set.of(NfsStatus.OK));

    @API(status = API.Status.INTERNAL)
    public static final Option<Integer> OWNER =
            new Option<>("owner", text -> (int) Values.number(text, MAX_OWNER), Object::toString, 1);

    @API(status = API.Status.INTERNAL)
    public static final Option<Sharing> ACCESS = choice("access", Sharing.class, Sharing.BOTH);

    @API(status = API.Status.INTERNAL)
    public static final Option<Sharing> DENY = choice("deny", Sharing.class, Sharing.NONE);

    @API(status = API.Status.INTERNAL)
    public static final Option<LockKind> LOCK_TYPE = choice("type", LockKind.class, LockKind.WRITE);

    /** This is the part of {@code expect=} that {@link #EXPECT} cannot hold. {@link Expectation} joins the two. */
    static final Option<Set<Status4>> CONFLICTS = new Option<>(
            "expect",
            text -> Expectation.parse(text).conflicts(),
            conflicts -> new Expectation(Set.of(), conflicts).toString(),
            Set.of());

    private final String name;
    private final Function<String, T> parser;
    private final Function<T, String> printer;
    private final @Nullable T fallback;

    private Option(String name, Function<String, T> parser, Function<T, String> printer, @Nullable T fallback) {
        this.name = name;
        this.parser = parser;
        this.printer = printer;
        this.fallback = fallback;
    }

    private static Option<Long> number(String name, long max, @Nullable Long fallback) {
        return new Option<>(name, text -> Values.number(text, max), Values::formatNumber, fallback);
    }

    private static <E extends Enum<E>> Option<E> choice(String name, Class<E> type, @Nullable E fallback) {
        return new Option<>(name, text -> Values.choice(text, type), Values::word, fallback);
    }

    String name() {
        return name;
    }

    @Nullable
    T fallback() {
        return fallback;
    }

    T parse(String text) {
        return parser.apply(text);
    }

    public String format(T value) {
        return printer.apply(value);
    }
}
