package org.ftnfs.tee.migrate;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.tee.compare.LiveCopy;
import org.ftnfs.tee.compare.Tree;
import org.jspecify.annotations.Nullable;

/**
 * One walk through both trees during a migration. It compares every name, reads the objects that the ledger does not
 * vouch for, and has what differs repaired. While clients work, it puts off the objects that are changing.
 */
final class Pass implements TreeWalk.Visitor {
    /** A number of objects and bytes to which several threads add. */
    static final class Counter {
        private final AtomicLong objects = new AtomicLong();
        private final AtomicLong bytes = new AtomicLong();

        void add(Place place) {
            objects.incrementAndGet();
            bytes.addAndGet(Tree.dataBytes(place.source()));
        }

        Amount get() {
            return new Amount(objects.get(), bytes.get());
        }
    }

    final Counter seen = new Counter();
    final Counter compared = new Counter();
    final Counter putOff = new Counter();
    /** These still differed when the pass left them. Their repair may have followed. */
    final DifferenceList differences = new DifferenceList();
    /** These are the differences in names and data that the comparer did not know of. */
    final DifferenceList missed = new DifferenceList();

    private final Trees trees;
    private final Ledger ledger;
    private final LiveCopy copy;
    private final Set<String> suspects;
    private final boolean clientsHeld;
    private final Workers workers;
    private final ObjectComparison comparison;
    private final HardLinks links = new HardLinks();
    private final int scope;
    private volatile @Nullable Place changedOnSource;
    private volatile boolean sawWholeSource = true;
    private Duration duration = Duration.ZERO;

    /** @param suspects the paths that differed in the pass before */
    Pass(
            Trees trees,
            Ledger ledger,
            LiveCopy copy,
            Set<String> suspects,
            boolean clientsHeld,
            BooleanSupplier cancelled) {
        this.suspects = suspects;
        this.trees = trees;
        this.ledger = ledger;
        this.copy = copy;
        this.clientsHeld = clientsHeld;
        this.workers = new Workers(cancelled);
        this.comparison = new ObjectComparison(trees);
        this.scope = trees.scope();
    }

    void run() throws IOException {
        long startNanos = System.nanoTime();
        trees.unreadable().forEach(differences::add);
        new TreeWalk(trees, workers, this, TreeWalk.MAX_HELD_NAMES).run();
        duration = Duration.ofNanos(System.nanoTime() - startNanos);
    }

    Duration duration() {
        return duration;
    }

    /** Returns false if the source has names, and so perhaps whole trees, that the pass did not enter. */
    boolean sawWholeSource() {
        return sawWholeSource;
    }

    /** Gives the path of an object that has changed on the source since an earlier pass saw it. */
    Optional<String> changedOnSource() {
        return Optional.ofNullable(changedOnSource).map(Place::path);
    }

    @Override
    public void onBoth(Place place) throws IOException {
        HardLinks.Name name = links.note(place);
        if (HardLinks.concerns(place)) {
            // Of two names that disagree, either may be the wrong one.
            confirmName(place);
        }
        if (name == HardLinks.Name.MISLINKED) {
            report(place, HardLinks.difference(place), clientsHeld);
        } else if (name == HardLinks.Name.FIRST) {
            seen.add(place);
            Ledger.Sight sight = see(place);
            if (sight != Ledger.Sight.VERIFIED && !putsOff(place, sight)) {
                compare(place, sight);
            }
        }
    }

    @Override
    public void onOneSide(Place directory, Bytes name, boolean onSource) throws IOException {
        if (onSource) {
            sawWholeSource = false;
        }
        // The listings were taken at different times, and a needless repair can copy a moved directory again.
        if (!clientsHeld
                && (trees.source().lookup(directory.object(), name) == null)
                        == (trees.target().lookup(directory.copy(), name) == null)) {
            return;
        }
        confirmPath(directory);
        boolean known = copy.hasGivenUp(directory.object());
        if (clientsHeld || known || (isOld(see(directory)) && isUnchanged(directory))) {
            TreeDifference difference = TreeDifference.ofName(directory, name, onSource);
            differences.add(difference);
            if (!known) {
                missed.add(difference);
            }
        }
        copy.repairName(directory.object(), name);
    }

    @Override
    public void onRefusal(Place place, NfsStatus status, TreeDifference description) {
        if (clientsHeld || (status != NfsStatus.STALE && status != NfsStatus.NOENT && status != NfsStatus.BAD_COOKIE)) {
            differences.add(description);
        }
    }

    private Ledger.Sight see(Place place) throws IOException {
        Ledger.Sight sight = ledger.see(place, scope);
        if (sight == Ledger.Sight.SOURCE_CHANGED) {
            changedOnSource = place;
        }
        return sight;
    }

    private static boolean isOld(Ledger.Sight sight) {
        return sight == Ledger.Sight.STEADY || sight == Ledger.Sight.VERIFIED;
    }

    /** Each failed repair changes a copy, which would otherwise be put off for ever and never reported. */
    private boolean putsOff(Place place, Ledger.Sight sight) {
        if (clientsHeld || isOld(sight) || (!suspects.isEmpty() && suspects.contains(place.path()))) {
            return false;
        }
        putOff.add(place);
        return true;
    }

    private void compare(Place place, Ledger.Sight sight) throws IOException {
        Optional<TreeDifference> identity = comparison.identity(place);
        if (identity.isPresent()) {
            report(place, identity.get(), true);
            confirmPath(place);
        } else if (DataComparison.size(place).isPresent()
                || comparison.attributes(place).isEmpty()) {
            compareData(place, sight);
        } else {
            repairAttributes(place);
        }
    }

    /** This is routine, because the target gives a file its own time when the comparer repeats a call. */
    private void repairAttributes(Place place) throws IOException {
        confirmPath(place);
        copy.repairAttributes(trees.source(), place.object(), trees.target(), place.copy(), trees.aspects());
        Place repaired = place.withTarget(trees.target().getAttr(place.copy()));
        Ledger.Sight sight = see(repaired);
        List<TreeDifference> remaining = comparison.attributes(repaired);
        if (!remaining.isEmpty()) {
            report(repaired, remaining.get(0), false);
        } else if (!putsOff(repaired, sight)) {
            compareData(repaired, sight);
        }
    }

    /** What is read after a COMMIT is stable. Whatever the target had lost before it shows as a difference. */
    private void compareData(Place place, Ledger.Sight sight) throws IOException {
        if (place.type() == FileType.REGULAR && place.target().size() > 0) {
            trees.target().commit(place.copy());
        }
        Optional<TreeDifference> difference =
                new DataComparison(trees, workers, place, compared.bytes::addAndGet).run();
        compared.objects.incrementAndGet();
        if (difference.isEmpty()) {
            ledger.noteEqual(place, scope, sight);
        } else if (report(place, difference.get(), false)) {
            putOff.add(place);
            confirmPath(place);
            if (copy.repairContents(place.object())) {
                missed.add(difference.get());
            }
        }
    }

    /** Returns false if the difference may come only from reading while a client was writing. */
    private boolean report(Place place, TreeDifference difference, boolean wasMissed) throws IOException {
        if (!clientsHeld && !isUnchanged(place)) {
            putOff.add(place);
            return false;
        }
        differences.add(difference);
        if (wasMissed) {
            missed.add(difference);
        }
        return true;
    }

    private boolean isUnchanged(Place place) throws IOException {
        return trees.source()
                        .getAttr(place.object())
                        .ctime()
                        .equals(place.source().ctime())
                && trees.target()
                        .getAttr(place.copy())
                        .ctime()
                        .equals(place.target().ctime());
    }

    /** The comparer can repair only what it can reach, and a directory above may have been replaced without it. */
    private void confirmPath(Place place) {
        for (Place step = place; step != null; step = step.parent()) {
            confirmName(step);
        }
    }

    private void confirmName(Place place) {
        Place parent = place.parent();
        if (parent != null) {
            copy.confirmName(parent.object(), place.name(), place.object(), place.copy());
        }
    }
}
