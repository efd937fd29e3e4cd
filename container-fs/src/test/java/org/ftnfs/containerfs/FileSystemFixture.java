package org.ftnfs.containerfs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;

import io.netty.buffer.Unpooled;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;

/** Gives the tests of the file system layer a volume, some users, and short ways to make files. */
abstract class FileSystemFixture {
    static final int UID = 10;
    static final int GID = 100;

    /** The callers, by their relation to the files that {@link #make} makes. */
    enum Who {
        ROOT(User.ROOT),
        OWNER(new User(UID, GID, List.of(101))),
        OWNER_OUTSIDE_GROUP(new User(UID, 200, List.of())),
        MEMBER(new User(11, 200, List.of(GID))),
        OTHER(new User(12, 200, List.of()));

        @SuppressWarnings("ImmutableEnumChecker") // The lists of groups are immutable.
        final User user;

        Who(User user) {
            this.user = user;
        }
    }

    final AccessTimes accessTimes = new AccessTimes();
    final FileSystem fs = new FileSystem(accessTimes);
    TestVolume volume;

    @BeforeEach
    void format() throws Exception {
        volume = TestVolume.formatted(Feature.ALL);
    }

    static byte[] name(String name) {
        return name.getBytes(UTF_8);
    }

    static int octal(String mode) {
        return Integer.parseInt(mode, 8);
    }

    /** Makes a file of the owner and the group with exactly this mode. */
    long make(long directory, String name, NewFile what, int mode) throws Exception {
        return volume.run(tx -> {
            long id = fs.install(tx, directory, name(name), what, mode).file().id();
            fs.restore(tx, id, NewAttributes.NONE.withOwner(UID, GID));
            return id;
        });
    }

    long file(String name, int mode) throws Exception {
        return make(ROOT_ID, name, NewFile.REGULAR, mode);
    }

    long directory(String name, int mode) throws Exception {
        return make(ROOT_ID, name, NewFile.DIRECTORY, mode);
    }

    Descriptor stat(long id) throws Exception {
        return volume.run(tx -> tx.descriptor(id));
    }

    FileSystem.Written write(Transaction tx, Who who, long file) throws Exception {
        return fs.write(tx, who.user, file, 0, Unpooled.wrappedBuffer(name("data")));
    }

    /** Gives "OK" or the reason for the refusal, which must have left nothing in the transaction. */
    String outcome(TestVolume.Change operation) throws Exception {
        return volume.run(tx -> {
            try {
                operation.run(tx);
                return "OK";
            } catch (FsException e) {
                assertThat(tx.hasEffects()).as("effects of a refused operation").isFalse();
                assertThat(tx.growthBytes()).isZero();
                return e.reason().name();
            }
        });
    }

    /** Gives the file's mode after the operation, in octal, or the reason for the refusal. */
    String modeAfter(long file, TestVolume.Change operation) throws Exception {
        String outcome = outcome(operation);
        return outcome.equals("OK") ? Integer.toOctalString(stat(file).mode()) : outcome;
    }
}
