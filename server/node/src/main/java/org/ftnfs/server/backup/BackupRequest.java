package org.ftnfs.server.backup;

import java.util.HexFormat;
import java.util.Optional;
import org.ftnfs.containerfs.BackupProducer;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.containerfs.SnapshotException;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Cursor;
import org.ftnfs.containerfs.backup.Header;
import org.ftnfs.server.admin.Arguments;
import org.ftnfs.server.admin.Refusal;
import org.jspecify.annotations.Nullable;

/** What a reader asks the admin port for: a new stream by its snapshots' names, or the rest of one by its header. */
sealed interface BackupRequest {
    record Start(String snapshot, @Nullable String since) implements BackupRequest {
        @Override
        public @Nullable Object[] parameters() {
            return new @Nullable Object[] {"snapshot", snapshot, "since", since};
        }

        @Override
        public Header headerIn(Transaction tx, long volumeId, String volumeName) throws Refusal, BadStream {
            Refusal.requireFeature(tx, Feature.SNAPSHOTS);
            return BackupProducer.header(
                    tx, named(tx, snapshot), since == null ? null : named(tx, since), volumeId, volumeName);
        }

        @Override
        public Cursor cursor() {
            return Cursor.START;
        }

        private static Snapshot named(Transaction tx, String name) throws Refusal {
            try {
                return Snapshots.get(tx, name);
            } catch (SnapshotException e) {
                throw new Refusal(e.getMessage() + "; see 'ftnfs snapshot list'");
            }
        }
    }

    /** The header names the snapshots by identity, so another snapshot of the same name cannot take their place. */
    record Resume(Header header, Cursor cursor) implements BackupRequest {
        @Override
        public @Nullable Object[] parameters() {
            HexFormat hex = HexFormat.of();
            return new @Nullable Object[] {
                "header", hex.formatHex(header.encode()), "cursor", hex.formatHex(cursor.encode())
            };
        }

        @Override
        public Header headerIn(Transaction tx, long volumeId, String volumeName) throws Refusal {
            // A mirror or a restored volume has the same snapshots, but a cursor means another place there.
            if (header.volumeId() != volumeId) {
                throw new Refusal("another volume now answers at this address; start the backup again");
            }
            return header;
        }
    }

    /** Gives the names and values of the query. */
    @Nullable
    Object[] parameters();

    Header headerIn(Transaction tx, long volumeId, String volumeName) throws Refusal, BadStream;

    Cursor cursor();

    static BackupRequest of(Arguments arguments) throws Refusal {
        Optional<String> header = arguments.optional("header");
        if (header.isEmpty()) {
            return new Start(
                    arguments.text("snapshot"), arguments.optional("since").orElse(null));
        }
        try {
            return new Resume(
                    Header.decode(HexFormat.of().parseHex(header.get())),
                    Cursor.decode(HexFormat.of().parseHex(arguments.text("cursor"))));
        } catch (BadStream | IllegalArgumentException e) {
            throw new Refusal("the place to resume at is malformed");
        }
    }
}
