package org.ftnfs.tee.migrate;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.apiguardian.api.API;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.tee.compare.Aspect;
import org.ftnfs.tee.compare.Tree;
import org.ftnfs.tee.results.Json;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads all of two trees and lists their differences. It changes neither, and relies on nothing that it has stored. */
@API(status = API.Status.INTERNAL)
public final class Verification {
    private static final Logger LOG = LoggerFactory.getLogger(Verification.class);
    private static final long LOG_NANOS = Duration.ofSeconds(10).toNanos();

    /**
     * What a verification found.
     *
     * @param differences the first by path, of {@code differenceCount}
     */
    public record Result(
            int version,
            boolean equal,
            Amount compared,
            long differenceCount,
            List<TreeDifference> differences,
            List<String> notCompared) {
        public String toText() {
            StringBuilder text = new StringBuilder();
            differences.forEach(difference -> text.append(difference).append('\n'));
            if (differenceCount > differences.size()) {
                text.append("and ").append(differenceCount - differences.size()).append(" more\n");
            }
            notCompared.forEach(
                    note -> text.append("Not compared: ").append(note).append(".\n"));
            String verdict = equal
                    ? "The trees are equal"
                    : String.format(
                            Locale.ROOT, "Found %,d difference%s", differenceCount, differenceCount == 1 ? "" : "s");
            return text + verdict + " (" + compared + ").";
        }
    }

    private final Trees trees;
    private final Workers workers = new Workers(() -> false);
    private final HardLinks links = new HardLinks();
    private final DifferenceList differences = new DifferenceList();
    private final AtomicLong objects = new AtomicLong();
    private final AtomicLong bytes = new AtomicLong();
    private final AtomicLong loggedNanos = new AtomicLong(System.nanoTime());

    private Verification(Trees trees) {
        this.trees = trees;
    }

    public static Result run(NfsUrl from, NfsUrl to, Set<Aspect> aspects, Duration timeout) throws IOException {
        return run(from, to, aspects, timeout, TreeWalk.MAX_HELD_NAMES);
    }

    /** Keeps at most this many names of one directory in memory. */
    public static Result run(NfsUrl from, NfsUrl to, Set<Aspect> aspects, Duration timeout, int maxHeldNames)
            throws IOException {
        try (Trees trees = Trees.mount(from, to, aspects, timeout, true)) {
            Place root = trees.root();
            if (root.object().equals(root.copy()) && root.source().equals(root.target())) {
                throw new IOException("--from and --to are the same export");
            }
            return new Verification(trees).run(maxHeldNames);
        } catch (IOException e) {
            throw new IOException(Tree.describe(e), e);
        }
    }

    private Result run(int maxHeldNames) throws IOException {
        trees.unreadable().forEach(differences::add);
        new TreeWalk(trees, workers, new Visitor(), maxHeldNames).run();
        return new Result(
                Json.VERSION,
                differences.count() == 0,
                compared(),
                differences.count(),
                differences.first(),
                trees.notes());
    }

    private Amount compared() {
        return new Amount(objects.get(), bytes.get());
    }

    private void count(long moreBytes) {
        bytes.addAndGet(moreBytes);
        long last = loggedNanos.get();
        if (System.nanoTime() - last > LOG_NANOS && loggedNanos.compareAndSet(last, System.nanoTime())) {
            LOG.info("Compared {} so far", compared());
        }
    }

    private final class Visitor implements TreeWalk.Visitor {
        @Override
        public void onBoth(Place place) throws IOException {
            HardLinks.Name name = links.note(place);
            if (name == HardLinks.Name.MISLINKED) {
                differences.add(HardLinks.difference(place));
            } else if (name == HardLinks.Name.FIRST) {
                objects.incrementAndGet();
                count(0);
                compare(place);
            }
        }

        @Override
        public void onOneSide(Place directory, Bytes name, boolean onSource) {
            differences.add(TreeDifference.ofName(directory, name, onSource));
        }

        @Override
        public void onRefusal(Place place, NfsStatus status, TreeDifference description) {
            differences.add(description);
        }

        private void compare(Place place) throws IOException {
            ObjectComparison comparison = new ObjectComparison(trees);
            Optional<TreeDifference> identity = comparison.identity(place);
            if (identity.isPresent()) {
                differences.add(identity.get());
                return;
            }
            comparison.attributes(place).forEach(differences::add);
            new DataComparison(trees, workers, place, Verification.this::count)
                    .run()
                    .ifPresent(differences::add);
        }
    }
}
