package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.simulation.Inspector.Content;

/**
 * Restores single files and directories under faults, when the clients have finished. Such a restore takes effect piece
 * by piece and may give a file another id, so it has a model of its own, which knows only what each path holds.
 */
final class PathRestores {
    static final List<String> EVENTS =
            List.of("a file was restored", "a directory was restored", "restored paths were compared");

    private static final int MAX_RESTORES = 4;

    private final World world;
    private final Clients clients;
    private final Administrator administrator;
    private final Inspector inspector;
    private final Map<Integer, NavigableMap<String, Content>> snapshots = new TreeMap<>();

    /** Each restore keeps what it replaces, so these snapshots show the outcome of the restore before. */
    private final List<Integer> added = new ArrayList<>();

    private final int rollbacksBefore;
    private NavigableMap<String, Content> live;
    private boolean stopped;

    PathRestores(
            World world, Clients clients, Administrator administrator, Inspector inspector, List<Integer> sources) {
        this.clients = clients;
        this.administrator = administrator;
        this.inspector = inspector;
        this.world = world;
        rollbacksBefore = administrator.rollbacks();
        sources.forEach(snapshot -> snapshots.put(snapshot, inspector.read(snapshot)));
        live = inspector.read(Operation.LIVE);
    }

    void start() {
        world.after(world.between(10 * World.MILLIS, 300 * World.MILLIS), () -> {
            if (!stopped && added.size() < MAX_RESTORES && administrator.rollbacks() == rollbacksBefore) {
                if (!administrator.console.isBusy()) {
                    restoreSomePath();
                }
                start();
            }
        });
    }

    void stop() {
        stopped = true;
    }

    /** The restores must have ended. After faults that may lose data, only the checks of the disks are left. */
    void requireExpectedTrees() {
        if (administrator.rollbacks() == rollbacksBefore && !clients.bitsWereFlipped && !added.isEmpty()) {
            for (int snapshot : added) {
                assertThat(inspector.read(snapshot))
                        .as("what restore #%d has replaced", snapshot)
                        .isEqualTo(snapshots.get(snapshot));
            }
            assertThat(inspector.read(Operation.LIVE)).as("the restored tree").isEqualTo(live);
            world.count("restored paths were compared");
        }
    }

    private void restoreSomePath() {
        int snapshot = world.pick(List.copyOf(snapshots.keySet()));
        NavigableMap<String, Content> source = snapshots.get(snapshot);
        List<String> paths = List.copyOf(source.tailMap("", false).keySet());
        List<String> directories =
                paths.stream().filter(path -> isDirectory(source.get(path))).toList();
        if (paths.isEmpty()) {
            return;
        }
        String path = world.pick(!directories.isEmpty() && world.chance(0.6) ? directories : paths);
        Request request = new Request.Revert(clients.nextId(), snapshot, path);
        NavigableMap<String, Content> next = restored(source, path);
        administrator.performUnchecked(request, status -> {
            if (!administrator.excuses(request, status)) {
                assertThat(status).as("%s", request).isEqualTo(next == null ? NfsStatus.NOENT : NfsStatus.OK);
            }
            if (status == NfsStatus.OK) {
                world.count(isDirectory(source.get(path)) ? "a directory was restored" : "a file was restored");
                snapshots.put(request.id(), live);
                added.add(request.id());
                live = next;
            }
        });
    }

    /** Returns null if a directory above the path has become something else. */
    private NavigableMap<String, Content> restored(NavigableMap<String, Content> source, String path) {
        NavigableMap<String, Content> next = new TreeMap<>(live);
        for (String above = Inspector.parentOf(path); !above.isEmpty(); above = Inspector.parentOf(above)) {
            if (!isDirectory(next.computeIfAbsent(above, source::get))) {
                return null;
            }
        }
        subtree(next, path).clear();
        next.putAll(subtree(source, path));
        return next;
    }

    /** Every character of a name sorts after the slash, and "0" is the next. */
    private static Map<String, Content> subtree(NavigableMap<String, Content> tree, String path) {
        return tree.subMap(path, path + "0");
    }

    private static boolean isDirectory(Content object) {
        return object.type() == FileType.DIRECTORY;
    }
}
