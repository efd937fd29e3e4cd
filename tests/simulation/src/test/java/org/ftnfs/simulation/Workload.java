package org.ftnfs.simulation;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.simulation.Operation.Kind;

/**
 * Users who contend for a few names and files. Each also has a file of its own for unstable writes, because NFS allows
 * another reader to see those come and go.
 */
final class Workload {
    private static final List<String> SHARED_NAMES = List.of("p", "q", "r", "s", "t", "u");
    private static final int RECENT_FILES = 5;
    private static final List<Kind> MIX = List.of(
            Kind.CREATE,
            Kind.CREATE,
            Kind.REMOVE,
            Kind.RENAME,
            Kind.LINK,
            Kind.LOOKUP,
            Kind.LOOKUP,
            Kind.LIST,
            Kind.GETATTR,
            Kind.READ,
            Kind.READ,
            Kind.READ,
            Kind.READ,
            Kind.WRITE,
            Kind.WRITE,
            Kind.WRITE,
            Kind.WRITE,
            Kind.WRITE,
            Kind.RESIZE,
            Kind.UNSTABLE_WRITE,
            Kind.UNSTABLE_WRITE);

    private final World world;
    private final Observer observer;
    private final List<String> names = new ArrayList<>(SHARED_NAMES);
    private final List<Integer> recentFiles = new ArrayList<>();
    private final int fileCells;
    private final boolean mostlyStreams;
    private boolean stopped;

    Workload(World world, Observer observer) {
        this.world = world;
        this.observer = observer;
        fileCells = (int) world.between(4, 120);
        mostlyStreams = world.chance(0.2);
    }

    List<String> names() {
        return names;
    }

    void add(User user) {
        String ownName = "own" + names.size();
        names.add(ownName);
        new Actor(user, ownName, world.chance(0.2), world.between(30 * World.MILLIS, 200 * World.MILLIS)).poll();
    }

    void stop() {
        stopped = true;
    }

    private <T> T pick(List<T> choices) {
        return choices.get(world.random.nextInt(choices.size()));
    }

    private final class Actor {
        private final User user;
        private final String ownName;

        /** A user that only reads is never held up at a deposed primary, and so may catch it lying. */
        private final boolean onlyReads;

        private final long longestPause;
        private int ownFile;

        Actor(User user, String ownName, boolean onlyReads, long longestPause) {
            this.user = user;
            this.ownName = ownName;
            this.onlyReads = onlyReads;
            this.longestPause = longestPause;
        }

        void poll() {
            if (stopped) {
                return;
            }
            if (!user.isBusy()) {
                Operation op = next();
                user.perform(op, answer -> learn(op, answer));
            }
            world.after(world.between(World.MILLIS, longestPause), this::poll);
        }

        private Operation next() {
            List<Kind> changing = mostlyStreams && world.chance(0.85) ? List.of(Kind.UNSTABLE_WRITE) : MIX;
            Kind kind = pick(onlyReads ? List.of(Kind.LOOKUP, Kind.LIST, Kind.READ) : changing);
            int cell = world.random.nextInt(fileCells);
            int cells = 1 + world.random.nextInt(Operation.MAX_CELLS);
            if (kind == Kind.UNSTABLE_WRITE && ownFile == 0) {
                return observer.onName(world.chance(0.5) ? Kind.CREATE : Kind.LOOKUP, ownName);
            } else if (kind == Kind.UNSTABLE_WRITE) {
                // After a flipped bit a repeated write could fail for good, with its first attempt in doubt.
                return observer.onFile(
                        world.chance(0.7) && !observer.bitsWereFlipped ? kind : Kind.READ, ownFile, cell, cells);
            } else if (kind.needsFile() && recentFiles.isEmpty()) {
                return observer.onName(Kind.LOOKUP, pick(SHARED_NAMES));
            }
            int file = kind.needsFile() ? pick(recentFiles) : 0;
            return observer.operation(kind, pick(SHARED_NAMES), pick(SHARED_NAMES), file, cell, cells);
        }

        private void learn(Operation op, Model.Answer answer) {
            if (answer.status() == NfsStatus.STALE) {
                ownFile = op.file() == ownFile ? 0 : ownFile;
                recentFiles.remove((Integer) op.file());
            } else if (answer.status() == NfsStatus.OK && (op.kind() == Kind.CREATE || op.kind() == Kind.LOOKUP)) {
                int file = op.kind() == Kind.CREATE
                        ? op.id()
                        : (Integer) answer.details().get(0);
                if (op.name().equals(ownName)) {
                    ownFile = file;
                } else if (!recentFiles.contains(file)) {
                    recentFiles.add(file);
                    recentFiles
                            .subList(0, Math.max(0, recentFiles.size() - RECENT_FILES))
                            .clear();
                }
            }
        }
    }
}
