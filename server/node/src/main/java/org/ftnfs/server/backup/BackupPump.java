package org.ftnfs.server.backup;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.ftnfs.containerfs.BackupProducer;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Header;
import org.ftnfs.containerfs.backup.Piece;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.runtime.VolumeThread;
import org.ftnfs.server.volume.Term;
import org.ftnfs.server.volume.Volume;
import org.jspecify.annotations.Nullable;

/**
 * Makes one reader's stream, a bounded step at a time on the volume's thread. It stops while a few pieces are unsent,
 * so a slow reader holds nothing but those.
 */
final class BackupPump {
    private static final int MAX_UNSENT_PIECES = 4;

    private final VolumeThread thread;
    private final Volume volume;
    private final BackupRequest request;
    private final FrameSender sender;

    /** The piece that is being made refers to these. */
    private final List<ByteBuf> loans = new ArrayList<>();

    private @Nullable BackupProducer producer;
    private int unsent;
    private boolean waitsForReader;

    /** A page gets one repair. Pages are met in order, so only the last one needs to be remembered. */
    private @Nullable DamagedPage repaired;

    BackupPump(VolumeThread thread, Volume volume, BackupRequest request, FrameSender sender) {
        this.thread = thread;
        this.volume = volume;
        this.request = request;
        this.sender = sender;
    }

    void start() {
        stepSoon();
    }

    /** A timer, unlike a task, lets the thread see to its sockets first. */
    private void stepSoon() {
        thread.after(0, this::step);
    }

    private void step() {
        if (!sender.isOpen()) {
            release(takeLoans());
            return;
        }
        NodeStatus status = volume.status();
        if (status.role() != NodeStatus.Role.PRIMARY && status.role() != NodeStatus.Role.BACKUP) {
            end(FrameChain.PAUSE, "the node is " + status.role().label());
            return;
        }
        Transaction tx = new Transaction(volume.store(), 0, Unpooled::buffer);
        try {
            if (producer == null) {
                Header header = request.headerIn(tx, volume.identity().volumeId(), status.volume());
                producer = new BackupProducer(header, request.cursor(), loans::add);
                sender.send(FrameChain.HEADER, header.encode());
            }
            send(producer.step(tx));
        } catch (CacheMiss miss) {
            // What was loaded may be gone again after a pause.
            miss.whenLoaded(this::step);
        } catch (DamagedPage damage) {
            repair(damage, producer == null ? 0 : producer.currentFile());
        } catch (BadStream | Refusal e) {
            end(FrameChain.REFUSAL, String.valueOf(e.getMessage()));
        } finally {
            tx.discard();
        }
    }

    private void send(@Nullable Piece piece) {
        if (piece != null) {
            unsent++;
            List<ByteBuf> lent = takeLoans();
            sender.send(piece, () -> thread.execute(() -> onSent(lent)));
            if (piece.isLast()) {
                return;
            }
        }
        waitsForReader = unsent == MAX_UNSENT_PIECES;
        if (!waitsForReader) {
            stepSoon();
        }
    }

    private void end(byte kind, String reason) {
        release(takeLoans());
        sender.end(kind, reason);
    }

    private List<ByteBuf> takeLoans() {
        List<ByteBuf> taken = List.copyOf(loans);
        loans.clear();
        return taken;
    }

    private static void release(List<ByteBuf> lent) {
        lent.forEach(ByteBuf::release);
    }

    private void onSent(List<ByteBuf> lent) {
        release(lent);
        unsent--;
        if (waitsForReader) {
            waitsForReader = false;
            stepSoon();
        }
    }

    private void repair(DamagedPage damage, long file) {
        Optional<Term> term = volume.term();
        if (term.isEmpty()) {
            end(FrameChain.PAUSE, "the backup node has a damaged page, which 'ftnfs scrub' would repair");
        } else if (repaired != null && repaired.file() == damage.file() && repaired.page() == damage.page()) {
            end(
                    FrameChain.REFUSAL,
                    "file " + file + " has a damaged page with no good copy; find it with 'find MOUNT -inum " + file
                            + "', replace or remove it, and back up a new snapshot");
        } else {
            repaired = damage;
            term.get().mender().repair(damage).whenLoaded(this::stepSoon);
        }
    }
}
