package org.ftnfs.check.runner;

import static org.ftnfs.check.client.Finding.requireEqual;

import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.ftnfs.check.client.Finding;
import org.ftnfs.check.model.Branch;
import org.ftnfs.check.model.Footprints;
import org.ftnfs.check.model.Node;
import org.ftnfs.check.model.Plan;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.NewTime;
import org.ftnfs.check.script.Option;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs.Wcc;
import org.jspecify.annotations.Nullable;

/** Compares attributes with the model, and remembers those that only the server can know: handles, ids and times. */
final class AttributeChecker {
    /** What the server has shown of one object. A time is null while a change leaves it unknown. */
    private static final class Seen {
        final FileHandle handle;

        @Nullable
        Long fileId;

        @Nullable
        Long size;

        @Nullable
        NfsTime mtime;

        @Nullable
        NfsTime ctime;

        long leastCtimeNanos;

        /** This is the mtime that a client set, until a change should have replaced it. */
        @Nullable
        NfsTime givenMtime;

        /**
         * This is an mtime that a client set and a later change must have replaced. Only such a time can be checked,
         * because the server's own times can repeat within a clock tick.
         */
        @Nullable
        NfsTime replacedMtime;

        /** A write below FILE_SYNC may lose its times in a crash. */
        boolean timesUnsynced;

        Seen(FileHandle handle) {
            this.handle = handle;
        }

        void forgetTimes() {
            size = null;
            mtime = null;
            ctime = null;
            givenMtime = null;
            replacedMtime = null;
        }
    }

    private final Map<Node, Seen> objects = new HashMap<>();
    private final Map<Long, Node> byFileId = new HashMap<>();
    private final Footprints footprints;
    private final long timeDeltaNanos;
    private @Nullable Long fsid;

    AttributeChecker(Footprints footprints, NfsTime timeDelta) {
        this.footprints = footprints;
        this.timeDeltaNanos = Math.max(1, timeDelta.toEpochNanos());
    }

    void add(Node node, FileHandle handle) {
        objects.put(node, new Seen(handle));
    }

    FileHandle handle(Node node) {
        return seen(node).handle;
    }

    private Seen seen(Node node) {
        return Objects.requireNonNull(objects.get(node));
    }

    /** Notes a change that succeeded. */
    void changed(Node node, Plan.Change change, Command command) {
        Seen seen = seen(node);
        seen.ctime = null;
        seen.size = null;
        if (change != Plan.Change.KEEPS_MTIME) {
            NfsTime given = seen.givenMtime;
            seen.forgetTimes();
            NewTime wanted = command.find(Option.MTIME);
            if (wanted != null && wanted.instant() != null) {
                seen.givenMtime = Calls.time(wanted.instant());
            } else if (change == Plan.Change.MOVES_MTIME) {
                seen.replacedMtime = given;
            }
        }
        seen.timesUnsynced |= command.get(Option.STABLE) != Stability.FILE_SYNC;
    }

    void crashed() {
        for (Seen seen : objects.values()) {
            if (seen.timesUnsynced) {
                seen.forgetTimes();
                seen.leastCtimeNanos = 0;
            }
        }
    }

    /** Checks the attributes from just before a change. Call it before the model applies the change. */
    void checkBefore(String field, Node node, Wcc.@Nullable Before before, Branch branch) {
        if (before == null || !node.isAlive() || footprints.changedBeside(node, branch)) {
            return;
        }
        checkSizeAndTimes(field, node, before);
    }

    void check(String field, Node node, @Nullable Attributes shown, Branch branch) {
        if (!node.isAlive()) {
            return;
        } else if (shown != null) {
            requireEqual(field + ".type", node.type(), shown.type());
            checkFileId(field + ".fileid", node, shown.fileId(), branch);
            fsid = Objects.requireNonNullElse(fsid, shown.fsid());
            requireEqual(field + ".fsid", fsid, shown.fsid());
        }
        if (footprints.changedBeside(node, branch)) {
            seen(node).forgetTimes();
        } else if (shown != null) {
            checkSettled(field, node, shown);
        }
    }

    void checkFileId(String field, Node node, long fileId, Branch branch) {
        Seen seen = seen(node);
        if (seen.fileId == null) {
            seen.fileId = fileId;
            Node other = byFileId.put(fileId, node);
            if (other != null && other.isAlive() && !footprints.changedBeside(other, branch)) {
                throw new Finding(field, "two objects have the id " + fileId);
            }
        }
        requireEqual(field, seen.fileId, fileId);
    }

    /** A server may round a given time down, by less than the {@code time_delta} that it declares. */
    void checkGivenTime(String field, NfsTime given, NfsTime shown) {
        long lostNanos = given.toEpochNanos() - shown.toEpochNanos();
        if (lostNanos < 0 || lostNanos >= timeDeltaNanos) {
            requireEqual(field, given, shown);
        }
    }

    private void checkSettled(String field, Node node, Attributes shown) {
        node.adopt(shown.mode(), shown.gid());
        // Some servers add the type's bits, which RFC 1813 leaves undefined.
        requireEqual(field + ".mode", Option.MODE.format(node.mode()), Option.MODE.format(shown.mode() & 07777));
        requireEqual(field + ".uid", node.uid(), shown.uid());
        requireEqual(field + ".gid", node.gid(), shown.gid());
        if (!node.isDirectory()) {
            requireEqual(field + ".nlink", node.names(), shown.nlink());
        } else if (shown.nlink() != 1) {
            // A file system that does not count a directory's links says 1.
            long subdirectories =
                    node.entries().values().stream().filter(Node::isDirectory).count();
            requireEqual(field + ".nlink", 2 + (int) subdirectories, shown.nlink());
        }
        if (node.type().isDevice()) {
            requireEqual(field + ".rdev", node.major() + "," + node.minor(), shown.major() + "," + shown.minor());
        }
        checkSizeAndTimes(field, node, new Wcc.Before(shown.size(), shown.mtime(), shown.ctime()));
    }

    private void checkSizeAndTimes(String field, Node node, Wcc.Before shown) {
        Seen seen = seen(node);
        if (node.isFile() || node.type() == FileType.SYMLINK) {
            requireEqual(field + ".size", node.size(), shown.size());
        } else if (seen.size != null) {
            requireEqual(field + ".size", seen.size, shown.size());
        }
        if (seen.mtime != null) {
            requireEqual(field + ".mtime", seen.mtime, shown.mtime());
        } else if (seen.givenMtime != null) {
            checkGivenTime(field + ".mtime", seen.givenMtime, shown.mtime());
        } else if (shown.mtime().equals(seen.replacedMtime)) {
            throw new Finding(field + ".mtime", "it is still " + shown.mtime() + " after a change");
        }
        if (seen.ctime != null) {
            requireEqual(field + ".ctime", seen.ctime, shown.ctime());
        } else if (shown.ctime().toEpochNanos() < seen.leastCtimeNanos) {
            NfsTime earlier = NfsTime.ofEpochNanos(seen.leastCtimeNanos);
            throw new Finding(field + ".ctime", "it went back from " + earlier + " to " + shown.ctime());
        }
        if (!shown.mtime().isValid() || !shown.ctime().isValid()) {
            throw new Finding(field + ".nseconds", "a time has a second's worth of nanoseconds or more");
        }
        seen.size = shown.size();
        seen.mtime = shown.mtime();
        seen.ctime = shown.ctime();
        seen.leastCtimeNanos = shown.ctime().toEpochNanos();
    }
}
