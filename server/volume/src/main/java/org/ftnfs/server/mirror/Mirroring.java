package org.ftnfs.server.mirror;

import java.util.Objects;
import java.util.Optional;
import java.util.function.LongSupplier;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.server.access.LiveView;
import org.ftnfs.server.monitor.Section;
import org.ftnfs.server.volume.Extensions;
import org.ftnfs.server.volume.Term;
import org.jspecify.annotations.Nullable;

/**
 * A node's part in mirroring, in any role. Whether the volume is a mirror is a fact of the volume and not of a node's
 * flags, so every volume has this. The volume's thread owns it.
 */
@API(status = API.Status.INTERNAL)
public final class Mirroring implements LiveView {
    private final Store store;
    private final String volumeName;
    private final LongSupplier volumeId;
    private final LongSupplier wallClock;
    private MirrorSettings settings = MirrorSettings.NONE;
    private @Nullable MirrorTerm leading;
    private long lastReplies;

    // The store replaces a row's array when the row changes, so these two save decoding it for each call.
    private byte @Nullable [] encodedRow;
    private MirrorRow row = MirrorRow.NONE;

    public Mirroring(Store store, String volumeName, LongSupplier volumeId, LongSupplier wallClock) {
        this.store = store;
        this.volumeName = volumeName;
        this.volumeId = volumeId;
        this.wallClock = wallClock;
    }

    /** Call it before the volume starts. */
    public void configure(MirrorSettings newSettings) {
        settings = newSettings;
    }

    public void addTo(Extensions extensions) {
        extensions.addDuty(this::lead);
        extensions.addSection((unused, term) -> section());
    }

    /** Call it every few milliseconds, with the number of calls that the node has answered so far. */
    public void tick(long replies) {
        if (leading != null) {
            leading.tick(replies != lastReplies);
        }
        lastReplies = replies;
    }

    /** Starts the work of a term, which ends with it. */
    private MirrorTerm lead(Term term) {
        MirrorTerm started = new MirrorTerm(new Site(term, this));
        leading = started;
        term.chores().whenClosed(() -> {
            leading = null;
            started.close();
        });
        return started;
    }

    /** Takes a mirror that has proved the secret. */
    public void admit(MirrorChannel channel) {
        if (leading == null) {
            channel.send(new Message.NotPrimary().encode());
            channel.close();
        } else {
            leading.admit(channel);
        }
    }

    @Override
    public Shown shown(Transaction tx) {
        MirrorRow now = row();
        if (leading != null && leading.isAboutToAdopt(tx)) {
            return Shown.NOT_READY;
        }
        if (!now.state().isMirror()) {
            return now.state() == MirrorRow.State.WRITABLE ? Shown.WRITABLE : Shown.READ_ONLY;
        }
        if (now.source().base() == null) {
            return Shown.NOT_READY;
        }
        return now.state() == MirrorRow.State.WHOLE
                ? Shown.READ_ONLY
                : Shown.snapshot(
                        Objects.requireNonNull(Snapshots.find(tx, now.source().base()), "the base is gone")
                                .id());
    }

    private Optional<Section> section() {
        return leading == null
                ? Reports.section(Reports.status(this, null, null, wallClock.getAsLong()), false)
                : Reports.section(leading.status(), true);
    }

    /** Gives the row as of the last transaction that was applied. */
    @SuppressWarnings("ReferenceEquality")
    MirrorRow row() {
        byte[] encoded = store.resident(Key.Type.VOLUME).get(MirrorRow.KEY);
        if (encoded != encodedRow) {
            encodedRow = encoded;
            row = MirrorRow.decode(encoded);
        }
        return row;
    }

    /** Tells whether a term has just begun, and has yet to decide whether the volume becomes a mirror. */
    boolean mayAdopt() {
        return leading != null && leading.mayAdopt;
    }

    boolean hasFeature(Feature feature) {
        return feature.isEnabled(store);
    }

    MirrorSettings settings() {
        return settings;
    }

    long volumeId() {
        return volumeId.getAsLong();
    }

    String volumeName() {
        return volumeName;
    }
}
