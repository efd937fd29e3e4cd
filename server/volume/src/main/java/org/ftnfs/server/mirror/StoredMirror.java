package org.ftnfs.server.mirror;

import java.io.IOException;
import java.util.Optional;
import java.util.UUID;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.server.mirror.MirrorRow.State;
import org.jspecify.annotations.Nullable;

/**
 * What the tools for a stopped volume must know of mirroring.
 *
 * @param isMidway the live files are no state that the source ever had
 * @param base the snapshot that a mirror's clients see, or null if there is none
 */
@API(status = API.Status.INTERNAL)
public record StoredMirror(boolean isMidway, @Nullable UUID base) {
    /** It blocks. */
    public static StoredMirror of(Inspection disk) throws IOException {
        MirrorRow row = MirrorRow.decode(disk.get(MirrorRow.KEY));
        UUID base = row.source().base();
        return new StoredMirror(row.state().isMirror() && (row.state() != State.WHOLE || base == null), base);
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
