package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;

import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import org.ftnfs.containerfs.Directories.Entry;
import org.ftnfs.diskdriver.Page;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Changes files, sets and clears quotas and cuts the power at random, while the background work is under way. The
 * reference is a walk down from the root, which knows nothing of tags or cursors.
 */
class QuotaModelTest extends FileSystemFixture {
    private static final int ROUNDS = 6;
    private static final int CHANGES_PER_ROUND = 150;

    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Name(long directory, byte[] name, Descriptor file) {}

    private final List<Name> names = new ArrayList<>();
    private final List<Long> directories = new ArrayList<>();
    private final Set<String> outcomes = new HashSet<>();
    private SplittableRandom random = new SplittableRandom(0);

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3, 4, 5, 6})
    void theSumsEqualARecount(long seed) throws Exception {
        random = new SplittableRandom(seed);
        // A name in a second directory may come to lie in another tree, and then either tree may pay.
        boolean linksAcross = seed % 3 == 0;
        for (int round = 0; round < ROUNDS; round++) {
            for (int i = 0; i < CHANGES_PER_ROUND; i++) {
                recount();
                outcomes.add(outcome(randomChange(linksAcross)));
                if (random.nextInt(4) == 0) {
                    volume.change(Quotas::step);
                }
                if (random.nextInt(100) == 0) {
                    volume.cutPower();
                }
            }
            assertThat(volume.faults()).as("while the work is under way").isEmpty();
            while (Quotas.hasWork(volume.store)) {
                volume.change(Quotas::step);
            }
            Map<QuotaId, Usage> expected = recount();
            for (Quota quota : Quotas.list(volume.store)) {
                assertThat(quota.isCounted()).isTrue();
                if (!linksAcross || quota.id().kind() != QuotaId.Kind.DIRECTORY) {
                    assertThat(quota.used())
                            .as("%s in round %d", quota.id(), round)
                            .isEqualTo(expected.getOrDefault(quota.id(), Usage.ZERO));
                }
            }
        }
        assertThat(outcomes).contains("OK", "QUOTA_EXCEEDED", "CROSSES_QUOTA_TREES");
    }

    private TestVolume.Change randomChange(boolean linksAcross) {
        long directory = directories.get(random.nextInt(directories.size()));
        byte[] name = name("n" + random.nextInt(12));
        int owner = 1 + random.nextInt(3);
        int choice = random.nextInt(names.isEmpty() ? 35 : 100);
        if (choice < 35) {
            NewFile what = choice < 10 ? NewFile.DIRECTORY : NewFile.REGULAR;
            NewAttributes owned = NewAttributes.NONE.withOwner(owner, owner % 2);
            return tx -> fs.create(tx, User.ROOT, directory, name, what, owned);
        }
        Name old = names.get(random.nextInt(names.size()));
        long file = old.file().id();
        long offset = random.nextLong(5L * Page.BYTES);
        if (choice < 50) {
            return tx -> fs.write(tx, User.ROOT, file, offset, Unpooled.wrappedBuffer(new byte[5000]));
        } else if (choice < 54) {
            return tx -> fs.setAttributes(tx, User.ROOT, file, NewAttributes.NONE.withSize(offset));
        } else if (choice < 58) {
            return tx -> fs.setAttributes(tx, User.ROOT, file, NewAttributes.NONE.withOwner(owner, 1));
        } else if (choice < 80) {
            long to = linksAcross || old.file().isDirectory() || old.file().links() == 1 ? directory : old.directory();
            return tx -> fs.rename(tx, User.ROOT, old.directory(), old.name(), to, name);
        } else if (choice < 83) {
            return tx -> fs.link(tx, User.ROOT, file, linksAcross ? directory : old.directory(), name);
        } else if (choice < 92) {
            return old.file().isDirectory()
                    ? tx -> fs.removeDirectory(tx, User.ROOT, old.directory(), old.name())
                    : tx -> fs.remove(tx, User.ROOT, old.directory(), old.name());
        }
        return changeOfQuota(owner);
    }

    private TestVolume.Change changeOfQuota(int owner) {
        List<Quota> present = Quotas.list(volume.store);
        if (random.nextInt(8) < present.size()) {
            QuotaId cleared = present.get(random.nextInt(present.size())).id();
            return tx -> Quotas.clear(tx, cleared);
        }
        QuotaId id =
                switch (random.nextInt(4)) {
                    case 0 -> QuotaId.user(owner);
                    case 1 -> QuotaId.group(owner % 2);
                    default -> QuotaId.directory(directories.get(random.nextInt(Math.min(6, directories.size()))));
                };
        Usage limit = new Usage(random.nextLong(100L * Page.BYTES), random.nextInt(150));
        return tx -> Quotas.set(tx, id, limit);
    }

    /** Also lists the names and directories that there are now. */
    private Map<QuotaId, Usage> recount() throws Exception {
        Set<QuotaId> set = new HashSet<>();
        Quotas.forEach(volume.store, quota -> set.add(quota.id()));
        names.clear();
        directories.clear();
        Map<QuotaId, Usage> sums = new HashMap<>();
        visit(stat(ROOT_ID), QuotaId.directory(0), set, new HashSet<>(), sums);
        return sums;
    }

    private void visit(Descriptor file, QuotaId outer, Set<QuotaId> set, Set<Long> seen, Map<QuotaId, Usage> sums)
            throws Exception {
        QuotaId tree = set.contains(QuotaId.directory(file.id())) ? QuotaId.directory(file.id()) : outer;
        if (seen.add(file.id())) {
            for (QuotaId id : List.of(QuotaId.user(file.uid()), QuotaId.group(file.gid()), tree)) {
                sums.merge(id, new Usage(file.isDirectory() ? 0 : file.usedBytes(), 1), Usage::plus);
            }
        }
        if (file.isDirectory()) {
            directories.add(file.id());
            long cookie = 0;
            for (boolean atEnd = false; !atEnd; ) {
                long after = cookie;
                Directories.Listing listing = volume.run(tx -> Directories.list(tx, file, after, 100));
                atEnd = listing.atEnd();
                for (Entry entry : listing.entries()) {
                    cookie = entry.cookie();
                    Descriptor child = stat(entry.fileId());
                    names.add(new Name(file.id(), entry.name(), child));
                    visit(child, tree, set, seen, sums);
                }
            }
        }
    }
}
