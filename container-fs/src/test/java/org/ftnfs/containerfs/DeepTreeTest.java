package org.ftnfs.containerfs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.store.StoreOptions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class DeepTreeTest {
    private static final int LIMIT = 2048;
    private static final int BOTTOM = LIMIT + 100;
    private static final byte[] NEXT = "next".getBytes(UTF_8);
    private static final byte[] MOVED = "moved".getBytes(UTF_8);

    /** The directories by their depth. */
    private final List<Long> chain = new ArrayList<>(List.of(Superblock.ROOT_ID));

    private TestVolume volume;

    @BeforeEach
    void makeChain() throws Exception {
        volume = TestVolume.formatted(Feature.ALL);
        // The smallest caches that a node can have. Each parent may take a read of the disk.
        volume.options = StoreOptions.of(8 << 20, 0, Duration.ofHours(1));
        volume.maxAttempts = LIMIT + 20;
        volume.checkpoint();
        volume.cutPower();
        while (chain.size() <= BOTTOM) {
            chain.add(mkdir(chain.get(chain.size() - 1), NEXT));
        }
    }

    @Test
    void aTreeIsMovedNoFurtherDownThanTheLimit() throws Exception {
        mkdir(mkdir(chain.get(0), MOVED), NEXT);

        assertRefused(0, MOVED, LIMIT + 1, "TOO_DEEP");
        move(0, MOVED, LIMIT);
    }

    @Test
    void movesThatNeedNoLongSearchWorkAtAnyDepth() throws Exception {
        long moved = mkdir(chain.get(0), MOVED);
        move(0, MOVED, BOTTOM - 1);
        mkdir(moved, NEXT);
        move(BOTTOM - 1, MOVED, BOTTOM);
        move(BOTTOM, MOVED, BOTTOM - 1);
        move(BOTTOM - 1, MOVED, 0);

        assertThat(volume.<Long>run(tx -> tx.descriptor(moved).parent())).isEqualTo(Superblock.ROOT_ID);
        assertThat(volume.faults()).isEmpty();
    }

    @Test
    void noDepthLetsATreeIntoItself() {
        assertRefused(BOTTOM - 10, NEXT, BOTTOM, Reason.INTO_OWN_SUBTREE.name());
        assertRefused(BOTTOM - 1, NEXT, BOTTOM, Reason.INTO_OWN_SUBTREE.name());
        assertRefused(0, NEXT, BOTTOM, "TOO_DEEP");
    }

    private void assertRefused(int fromDepth, byte[] name, int toDepth, String reason) {
        assertThatThrownBy(() -> move(fromDepth, name, toDepth))
                .isInstanceOf(FsException.class)
                .hasMessage(reason);
    }

    private long mkdir(long parent, byte[] name) throws Exception {
        return volume.run(tx -> Directories.create(tx, tx.descriptor(parent), name, Descriptor.Kind.DIRECTORY)
                .id());
    }

    private void move(int fromDepth, byte[] name, int toDepth) throws Exception {
        volume.change(tx -> {
            Descriptor from = tx.descriptor(chain.get(fromDepth));
            Directories.rename(tx, from, Directories.get(tx, from, name), tx.descriptor(chain.get(toDepth)), MOVED);
        });
    }
}
