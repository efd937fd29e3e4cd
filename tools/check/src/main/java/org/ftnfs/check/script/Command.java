package org.ftnfs.check.script;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/** One verb with its paths and options. */
public record Command(Position at, Verb verb, List<Path> paths, Map<Option<?>, Object> options) implements Statement {
    public Command {
        paths = List.copyOf(paths);
        options = Map.copyOf(options);
    }

    public static Command of(Verb verb, Path... paths) {
        return new Command(Position.NOWHERE, verb, List.of(paths), Map.of());
    }

    public Path path() {
        return paths.get(0);
    }

    public boolean has(Option<?> option) {
        return options.containsKey(option);
    }

    /** The value that the script gives, if it gives one. */
    @SuppressWarnings("unchecked") // An option is only ever stored with a value of its own type.
    public <T> @Nullable T find(Option<T> option) {
        return (T) options.get(option);
    }

    /** The value that the script gives, or else the option's default. */
    public <T> T get(Option<T> option) {
        T value = find(option);
        return value != null ? value : Objects.requireNonNull(option.fallback(), option.name());
    }

    public <T> Command with(Option<T> option, T value) {
        var changed = new HashMap<>(options);
        changed.put(option, value);
        return new Command(at, verb, paths, changed);
    }

    public Command without(Option<?> option) {
        var changed = new HashMap<>(options);
        changed.remove(option);
        if (option.equals(Option.EXPECT)) {
            changed.remove(Option.CONFLICTS);
        }
        return new Command(at, verb, paths, changed);
    }

    /** Whether the command acts as an owner, which needs NFSv4. */
    @API(status = API.Status.INTERNAL)
    public boolean hasOwner() {
        return verb.isStateful() || (has(Option.OWNER) && verb.options().contains(Option.OWNER));
    }

    /** Whether the command's owner must have the file open. */
    @API(status = API.Status.INTERNAL)
    public boolean usesOpen() {
        return hasOwner() && verb != Verb.OPEN && verb != Verb.TESTLOCK;
    }

    /** The mode that a creating command asks for. */
    public int creationMode() {
        return has(Option.MODE) ? get(Option.MODE) : verb == Verb.MKDIR ? 0755 : 0644;
    }

    /** Tells the data of this command from that of every other in the script. */
    public long tag() {
        return at.tag();
    }

    @Override
    public Stream<Command> commands() {
        return Stream.of(this);
    }

    @Override
    public String toString() {
        return Printer.print(this);
    }
}
