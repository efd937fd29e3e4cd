package org.ftnfs.containerfs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.RandomDistribution;
import net.jqwik.api.Tuple;
import net.jqwik.api.lifecycle.AddLifecycleHook;
import org.ftnfs.containerfs.store.MemoryVolume;
import org.ftnfs.containerfs.store.PropertySeed;

/** One directory against a map, with a listing under way all the while. */
@AddLifecycleHook(PropertySeed.class)
class DirectoriesPropertyTest {
    private static final long ROOT = Superblock.ROOT_ID;

    enum Kind {
        CREATE,
        REMOVE,
        RENAME,
        LINK,
        NEXT_PAGE,
        CHECKPOINT,
        CRASH
    }

    record Step(Kind kind, int name, int otherName) {}

    @Provide
    Arbitrary<List<Step>> steps() {
        Arbitrary<Kind> kinds = Arbitraries.frequency(
                Tuple.of(12, Kind.CREATE),
                Tuple.of(6, Kind.REMOVE),
                Tuple.of(6, Kind.RENAME),
                Tuple.of(3, Kind.LINK),
                Tuple.of(6, Kind.NEXT_PAGE),
                Tuple.of(2, Kind.CHECKPOINT),
                Tuple.of(1, Kind.CRASH));
        Arbitrary<Integer> names = Arbitraries.integers().between(0, 60).withDistribution(RandomDistribution.uniform());
        return Combinators.combine(kinds, names, names)
                .as(Step::new)
                .list()
                .ofMaxSize(500)
                .withSizeDistribution(RandomDistribution.uniform());
    }

    @Property
    void aListingShowsEachUntouchedEntryOnceAndLookupsAgree(@ForAll("steps") List<Step> steps) throws Exception {
        Directory directory = new Directory();
        for (Step step : steps) {
            directory.take(step);
        }
        directory.finishListing();
        directory.finishListing();
        directory.assertLookups();
    }

    private static final class Directory {
        private final MemoryVolume volume = new MemoryVolume();
        private final Map<String, Long> ids = new HashMap<>();
        /** The names that were there when the listing began, have stayed, and have not been listed yet. */
        private final List<String> owed = new ArrayList<>();
        /** The names that were listed and have stayed since. */
        private final List<String> listed = new ArrayList<>();

        private long cookie;

        Directory() throws Exception {}

        /** Each is a prefix of the later ones, and the longest nearly fills a name. */
        private static String name(int number) {
            return "n".repeat(1 + 4 * number);
        }

        void take(Step step) throws Exception {
            String name = name(step.name());
            String other = name(step.otherName());
            Long id = ids.get(name);
            if (step.kind() == Kind.CREATE && id == null) {
                ids.put(name, volume.create(name));
            } else if (step.kind() == Kind.REMOVE && id != null) {
                volume.remove(ROOT, name);
                forget(name);
            } else if (step.kind() == Kind.RENAME && id != null) {
                rename(name, other);
            } else if (step.kind() == Kind.LINK && id != null && ids.putIfAbsent(other, id) == null) {
                volume.change(
                        tx -> Directories.link(tx, tx.descriptor(id), tx.descriptor(ROOT), other.getBytes(UTF_8)));
            } else if (step.kind() == Kind.NEXT_PAGE) {
                nextPage(1 + step.name() % 5);
            } else if (step.kind() == Kind.CHECKPOINT) {
                volume.checkpoint();
            } else if (step.kind() == Kind.CRASH) {
                volume.cutPowerAndRecover();
            }
        }

        private void rename(String from, String to) throws Exception {
            volume.change(tx -> {
                Descriptor root = tx.descriptor(ROOT);
                Directories.rename(tx, root, Directories.get(tx, root, from.getBytes(UTF_8)), root, to.getBytes(UTF_8));
            });
            if (!ids.get(from).equals(ids.get(to))) {
                ids.put(to, ids.get(from));
                forget(from);
            }
        }

        private void forget(String name) {
            ids.remove(name);
            owed.remove(name);
            listed.remove(name);
        }

        private boolean nextPage(int limit) throws Exception {
            Directories.Listing page = volume.run(tx -> Directories.list(tx, tx.descriptor(ROOT), cookie, limit));
            assertThat(page.entries()).hasSizeBetween(page.atEnd() ? 0 : 1, limit);
            for (Directories.Entry entry : page.entries()) {
                String name = new String(entry.name(), UTF_8);
                assertThat(entry.cookie()).isGreaterThan(cookie).isGreaterThanOrEqualTo(Directories.FIRST_COOKIE);
                assertThat(ids).containsEntry(name, entry.fileId());
                assertThat(listed).doesNotContain(name);
                listed.add(name);
                owed.remove(name);
                cookie = entry.cookie();
            }
            if (page.atEnd()) {
                assertThat(owed).as("names that the listing missed").isEmpty();
                owed.addAll(ids.keySet());
                listed.clear();
                cookie = 0;
            }
            return !page.atEnd();
        }

        void finishListing() throws Exception {
            boolean more = true;
            while (more) {
                more = nextPage(7);
            }
        }

        void assertLookups() throws Exception {
            for (int number = 0; number <= 60; number++) {
                String name = name(number);
                Directories.Entry entry =
                        volume.run(tx -> Directories.find(tx, tx.descriptor(ROOT), name.getBytes(UTF_8)));
                assertThat(entry == null ? null : entry.fileId()).isEqualTo(ids.get(name));
            }
            for (long id : ids.values()) {
                assertThat(volume.run(tx -> tx.descriptor(id)).links())
                        .isEqualTo(Collections.frequency(ids.values(), id));
            }
            assertThat(Superblock.fileCount(volume.store()))
                    .isEqualTo(1 + ids.values().stream().distinct().count());
        }
    }
}
