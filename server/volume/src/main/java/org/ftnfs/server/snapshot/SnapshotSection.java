package org.ftnfs.server.snapshot;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Restore;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.server.monitor.Section;
import org.ftnfs.server.volume.Extensions;
import org.ftnfs.server.volume.Term;
import org.ftnfs.text.Quantities;

/** What the status, the page and the metrics say of snapshots. No label holds a name, since there may be thousands. */
@API(status = API.Status.INTERNAL)
public final class SnapshotSection implements Extensions.Reporter {
    private final SnapshotSchedule schedule;
    private final Supplier<Optional<String>> peerSchedule;

    /** {@code peerSchedule} gives the other node's schedule as text, where it is known. */
    public SnapshotSection(SnapshotSchedule schedule, Supplier<Optional<String>> peerSchedule) {
        this.schedule = schedule;
        this.peerSchedule = peerSchedule;
    }

    @Override
    public Optional<Section> report(Store store, Optional<Term> term) {
        List<Snapshot> all = Snapshots.list(store);
        boolean restoring = Restore.isRunning(store);
        boolean freeing = Snapshots.unfinishedDeletions(store) > 0;
        Optional<String> theirs = peerSchedule.get().filter(text -> !text.equals(schedule.toString()));
        if (all.isEmpty() && !freeing && schedule.isEmpty() && theirs.isEmpty()) {
            return Optional.empty();
        }
        Optional<String> complaint =
                term.flatMap(leading -> leading.duty(SnapshotScheduler.class)).flatMap(SnapshotScheduler::complaint);
        List<String> warnings = new ArrayList<>(complaint.stream().toList());
        theirs.ifPresent(text -> warnings.add("The other node has --snapshots " + text + " and this one " + schedule
                + ", and the primary's counts; give both the same."));
        if (Restore.standIn(store) != 0) {
            warnings.add("A restore ran out of space. Until it ends, clients can only read the files as they were.");
        } else if (restoring) {
            warnings.add("A snapshot is being restored, and calls on the files that it covers wait for that.");
        }
        if (term.filter(SnapshotUpkeep::waitsForSpace).isPresent()) {
            warnings.add("The restore waits for space; delete another snapshot, or free space on the fuller disk.");
        }
        all.stream()
                .filter(Restore::wasGivenUp)
                .findFirst()
                .ifPresent(saved -> warnings.add("A restore ran out of space and left its path partly restored; free"
                        + " space, restore the path again, and then delete the snapshot " + saved.name() + "."));
        long bytes = all.stream().mapToLong(Snapshot::bytes).sum();
        List<Section.Gauge> gauges = new ArrayList<>(List.of(
                Section.Gauge.of("snapshots", "Snapshots that the volume has.", all.size()),
                Section.Gauge.of("snapshot_bytes", "Space that only snapshots hold.", (double) bytes),
                flag("snapshot_freeing", "1 while deleted snapshots are being freed.", freeing),
                flag("snapshot_restoring", "1 while a snapshot is being restored.", restoring),
                flag(
                        "snapshot_schedule_behind",
                        "1 while a snapshot is due and cannot be taken.",
                        complaint.isPresent()),
                flag("snapshot_schedules_differ", "1 while the nodes differ in --snapshots.", theirs.isPresent())));
        String summary = "none";
        if (!all.isEmpty()) {
            Snapshot newest = all.get(all.size() - 1);
            gauges.add(Section.Gauge.of(
                    "snapshot_newest_timestamp_seconds",
                    "When the newest snapshot was taken.",
                    newest.createdNanos() / 1e9));
            summary = all.size() + " holding " + Quantities.size(bytes) + ", the newest is " + newest.name();
        }
        summary += (freeing ? "; freeing deleted ones" : "") + (schedule.isEmpty() ? "" : "; schedule " + schedule);
        return Optional.of(new Section("snapshots", summary, warnings, gauges));
    }

    private static Section.Gauge flag(String name, String help, boolean value) {
        return Section.Gauge.of(name, help, value ? 1 : 0);
    }
}
