package org.ftnfs.containerfs;

import java.util.List;
import java.util.stream.IntStream;
import org.apiguardian.api.API;

/** Makes up the attributes of the directories named {@code .snapshot}, which are stored nowhere. */
@API(status = API.Status.INTERNAL)
public final class SnapshotDirectory {
    private static final int READ_AND_SEARCH = 0555;

    private List<Snapshot> all = List.of();
    private List<Snapshot> visible = List.of();
    private long changedAtNanos;
    private long changedAtSequence;

    /** Lists the snapshots that clients may see, the oldest first. */
    @SuppressWarnings("ReferenceEquality") // The same list is given until a snapshot's row changes.
    public List<Snapshot> snapshots(Transaction tx) {
        List<Snapshot> now = Snapshots.list(tx);
        if (now != all || changedAtNanos == 0) {
            List<Snapshot> next =
                    now.stream().filter(each -> !each.origin().isInternal()).toList();
            if (changedAtNanos == 0 || !haveSameEntries(visible, next)) {
                changedAtNanos = Math.max(tx.nowNanos, changedAtNanos + 1);
                changedAtSequence = tx.position().sequence();
            }
            all = now;
            visible = next;
        }
        return visible;
    }

    /**
     * Describes a directory's {@code .snapshot}, under the id of that directory, whose owner and rights to read it has.
     * Clients drop what they have cached of it when its times change, so those move whenever the list has.
     */
    public Descriptor describe(Transaction tx, Descriptor directory) {
        int entries = snapshots(tx).size();
        Descriptor made = new Descriptor(directory.id(), Descriptor.Kind.DIRECTORY);
        made.isDetached = true;
        made.setMode(directory.mode() & READ_AND_SEARCH);
        // The copy has the directory's id, so it shares that directory's row.
        made.setTagged(AclRow.ACCESS_TAG, AclRow.accessEntries(directory));
        made.setOwner(directory.uid(), directory.gid());
        made.setAtime(changedAtNanos);
        made.setMtime(changedAtNanos);
        made.ctime = changedAtNanos;
        made.birthTime = directory.birthTime;
        made.changeCounter = changedAtSequence + directory.changeCounter;
        made.changedAtSequence = Math.max(changedAtSequence, directory.changedAtSequence);
        made.parent = directory.id();
        made.length = entries;
        // Some programs stop looking for subdirectories at this count, so it may be too high but never too low.
        made.links = 2 + entries;
        return made;
    }

    private static boolean haveSameEntries(List<Snapshot> first, List<Snapshot> second) {
        return first.size() == second.size()
                && IntStream.range(0, first.size())
                        .allMatch(i -> first.get(i).id() == second.get(i).id()
                                && first.get(i).name().equals(second.get(i).name()));
    }
}
