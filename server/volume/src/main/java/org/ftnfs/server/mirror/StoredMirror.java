package org.ftnfs.server.mirror;

import java.io.IOException;
import java.util.Optional;
import java.util.UUID;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.server.mirror.MirrorRow.State;
import org.jspecify.annotations.Nullable;

/** What the tools for a stopped volume must know of mirroring. */
@API(status = API.Status.INTERNAL)
public final class StoredMirror {
    private StoredMirror() {}

    /** Names the snapshot that clients see in place of the live files, or gives null if they see those. It blocks. */
    public static @Nullable String shownSnapshot(Inspection disk) throws IOException {
        MirrorRow row = MirrorRow.decode(disk.get(MirrorRow.KEY));
        UUID base = row.source().base();
        if (!row.state().isMirror() || (row.state() == State.WHOLE && base != null)) {
            return null;
        }
        return Snapshots.list(disk).stream()
                .filter(snapshot -> snapshot.uuid().equals(base))
                .map(Snapshot::name)
                .findAny()
                .orElseThrow(() -> new IOException("the volume is a mirror whose first copy is not whole; start it"));
    }

    /** Completes a sentence about the volume, if its files must not be changed. */
    public static Optional<String> whyReadOnly(Store store) {
        State state = MirrorRow.decode(store.resident(Key.Type.VOLUME).get(MirrorRow.KEY))
                .state();
        if (state.isMirror()) {
            return Optional.of("is a mirror; change its source, or start it and run 'ftnfs mirror promote' first");
        }
        return state == State.FROZEN
                ? Optional.of("is frozen; start it and run 'ftnfs mirror thaw' first")
                : Optional.empty();
    }
}
