package org.ftnfs.check.runner;

import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import org.ftnfs.check.client.Finding;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Path;
import org.jspecify.annotations.Nullable;

/** The snapshots of one run, to compare with those of the same script on another server. */
public final class SnapshotLog {
    private record Key(Command snapshot, Path path) {}

    private final Map<Key, String> objects = new LinkedHashMap<>();

    void add(Command snapshot, Path path, String description) {
        objects.put(new Key(snapshot, path), description);
    }

    /** Returns a failure for the first object on which the two runs disagree, or null if they agree. */
    public @Nullable Failure differenceFrom(SnapshotLog other) {
        var keys = new LinkedHashSet<>(objects.keySet());
        keys.addAll(other.objects.keySet());
        for (Key key : keys) {
            String here = objects.getOrDefault(key, "nothing");
            String there = other.objects.getOrDefault(key, "nothing");
            if (!here.equals(there)) {
                String problem = "the first server has " + here + ", the second " + there;
                return new Failure(
                        key.snapshot(),
                        new Finding("snapshot", problem).at(key.path().toString()));
            }
        }
        return null;
    }
}
