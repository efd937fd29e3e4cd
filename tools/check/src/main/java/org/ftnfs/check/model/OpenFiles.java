package org.ftnfs.check.model;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import org.apiguardian.api.API;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.Sharing;
import org.ftnfs.check.script.Verb;
import org.ftnfs.protocol.client.HeldFile;

/** The opens and locks of the model. A script's owners are numbers, and each has at most one open of a file. */
@API(status = API.Status.INTERNAL)
public final class OpenFiles {
    private static final long SHARED = 1;
    private static final long EXCLUSIVE = 2;

    /** What one OPEN asked for. */
    public record Share(Sharing access, Sharing deny) {
        static Share of(Command command) {
            return new Share(command.get(Option.ACCESS), command.get(Option.DENY));
        }

        boolean conflictsWith(Share other) {
            return access.overlaps(other.deny) || deny.overlaps(other.access);
        }
    }

    /** One owner's open of one file. */
    public static final class Open {
        private final Set<Share> shares = new LinkedHashSet<>();

        /** The tag of a range is the kind of its lock. */
        private final Extents locks = new Extents();

        public List<Share> shares() {
            return List.copyOf(shares);
        }

        boolean allows(Sharing access) {
            return shares.stream().anyMatch(share -> share.access.overlaps(access));
        }

        boolean conflictsWith(Share wanted) {
            return shares.stream().anyMatch(wanted::conflictsWith);
        }

        boolean hasLocks() {
            return !locks.isEmpty();
        }

        boolean blocks(Command lock) {
            HeldFile.Range range = rangeOf(lock);
            return locks.all().stream()
                    .anyMatch(held -> held.start() < range.end()
                            && range.start() < held.end()
                            && (held.tag() == EXCLUSIVE || kindOf(lock) == EXCLUSIVE));
        }

        /** Whether the owner has locked every byte of the range in this way. */
        public boolean holds(HeldFile.Range range, boolean exclusive) {
            long reached = range.start();
            for (Extents.Extent held : locks.all()) {
                if (held.start() <= reached && held.end() > reached && held.tag() == (exclusive ? EXCLUSIVE : SHARED)) {
                    reached = held.end();
                }
            }
            return reached >= range.end();
        }
    }

    private final Map<Node, SortedMap<Integer, Open>> files = new LinkedHashMap<>();

    /** A length of 0 reaches to the end of any file, as it does for {@code fcntl}. */
    public static HeldFile.Range rangeOf(Command lock) {
        long start = lock.get(Option.OFFSET);
        long length = lock.get(Option.LENGTH);
        return new HeldFile.Range(start, length == 0 ? Long.MAX_VALUE : start + length);
    }

    private static long kindOf(Command lock) {
        return lock.get(Option.LOCK_TYPE) == Option.LockKind.WRITE ? EXCLUSIVE : SHARED;
    }

    /** Gives the file's opens by their owners. */
    public SortedMap<Integer, Open> of(Node file) {
        return files.getOrDefault(file, Collections.emptySortedMap());
    }

    public boolean isOpen(Node file) {
        return files.containsKey(file);
    }

    /** Whether a reservation keeps out a call that does this without an open. */
    public boolean denies(Node file, Sharing access) {
        return of(file).values().stream().anyMatch(open -> open.conflictsWith(new Share(access, Sharing.NONE)));
    }

    Set<Node> all() {
        return files.keySet();
    }

    void apply(Command command, Node file) {
        int owner = command.get(Option.OWNER);
        if (command.verb() == Verb.OPEN) {
            file.usedSinceCreate = true;
            files.computeIfAbsent(file, unused -> new TreeMap<>())
                    .computeIfAbsent(owner, unused -> new Open())
                    .shares
                    .add(Share.of(command));
        } else if (command.verb() != Verb.TESTLOCK) {
            change(command, file, owner);
        }
    }

    private void change(Command command, Node file, int owner) {
        Open open = Objects.requireNonNull(of(file).get(owner));
        HeldFile.Range range = rangeOf(command);
        switch (command.verb()) {
            case DOWNGRADE -> open.shares.retainAll(Set.of(Share.of(command)));
            case LOCK -> open.locks.put(range.start(), range.end(), kindOf(command));
            case UNLOCK -> open.locks.clear(range.start(), range.end());
            default -> {
                of(file).remove(owner);
                files.values().removeIf(Map::isEmpty);
            }
        }
    }
}
