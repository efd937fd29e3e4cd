package org.ftnfs.cli;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Takes the mistakes in a node's settings. Most commands end at the first, and {@code doctor} goes on without it. */
final class Mistakes {
    private final boolean collects;
    private final List<String> lines = new ArrayList<>();
    private final Set<String> droppedFlags = new HashSet<>();

    /** This has the file and the line of each flag that comes from a configuration file. */
    private final Map<String, String> places = new HashMap<>();

    private Mistakes(boolean collects) {
        this.collects = collects;
    }

    static Mistakes fatal() {
        return new Mistakes(false);
    }

    static Mistakes collected() {
        return new Mistakes(true);
    }

    List<String> lines() {
        return List.copyOf(lines);
    }

    void add(UsageException mistake) {
        if (!collects) {
            throw mistake;
        }
        String message = String.valueOf(mistake.getMessage());
        String place = places.get(message.split("[ :]", 2)[0]);
        lines.add(place == null ? message : place + ": " + message);
    }

    /** Adds a mistake for which the flag is left out. */
    void drop(String flag, UsageException mistake) {
        add(mistake);
        droppedFlags.add(flag);
    }

    /** A flag that has been left out for its value need not be reported as missing too. */
    boolean wasDropped(String flag) {
        return droppedFlags.contains(flag);
    }

    void setPlace(String flag, String fileAndLine) {
        places.put(flag, fileAndLine);
    }

    /** Gives null if the step has refused its input. */
    <T> @Nullable T attempt(Supplier<@Nullable T> step) {
        try {
            return step.get();
        } catch (UsageException e) {
            add(e);
        } catch (IllegalArgumentException e) {
            add(new UsageException(e));
        }
        return null;
    }
}
