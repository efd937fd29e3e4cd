package org.ftnfs.simulation;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.nio.ByteBuffer;
import java.nio.LongBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.xdr.Bytes;

/**
 * Turns operations into NFS calls, and results into answers. Each object is made with the id of its operation as its
 * uid, so that every reply tells which object it is about.
 */
final class OperationCodec {
    private static final int CELL = Operation.CELL_BYTES;

    /** A listing from this cookie leaves out "." and "..". */
    static final long AFTER_DOTS = 2;

    /** Objects are spread over so many groups, which gives the quotas of groups something to tell apart. */
    static final int GROUPS = 3;

    private record Place(int snapshot, int object) {}

    private final Map<Place, FileHandle> handles = new HashMap<>();
    private final Map<Long, Integer> objectsByFileId = new HashMap<>();
    private final Map<Integer, Long> fileIds = new HashMap<>(Map.of(Operation.ROOT, Superblock.ROOT_ID));
    private final Set<Integer> linked = new HashSet<>();

    void onMounted(FileHandle root) {
        handles.put(new Place(Operation.LIVE, Operation.ROOT), root);
    }

    void onSnapshotsFound(FileHandle directory) {
        handles.put(new Place(Operation.LIVE, Operation.SNAPSHOTS), directory);
    }

    /** Returns null unless a reply has shown the object's handle. */
    FileHandle handleOf(int object) {
        return handleOf(Operation.LIVE, object);
    }

    FileHandle handleOf(int snapshot, int object) {
        return handles.get(new Place(object == Operation.SNAPSHOTS ? Operation.LIVE : snapshot, object));
    }

    /** Returns null unless a reply has shown the object in the live tree. */
    Long fileIdOf(int object) {
        return fileIds.get(object);
    }

    /** Tells whether a LINK was ever sent for the object. */
    boolean wasLinked(int object) {
        return linked.contains(object);
    }

    NfsCall callFor(Operation op) {
        if (op.kind() == Operation.Kind.LINK) {
            linked.add(op.object());
        }
        FileHandle directory = handleOf(op.snapshot(), op.entry().directory());
        Bytes name = Bytes.of(op.entry().name());
        FileHandle object = handleOf(op.snapshot(), op.object());
        SetAttributes marked = SetAttributes.NONE.withUid(op.id()).withGid(op.id() % GROUPS);
        return switch (op.kind()) {
            case LOOKUP -> new NfsCall.Lookup(directory, name);
            case LIST -> new NfsCall.ReadDirPlus(object, AFTER_DOTS, 0, 1 << 16, 1 << 16);
            case GETATTR -> new NfsCall.GetAttr(object);
            case READ -> new NfsCall.Read(object, op.offset(), op.length());
            case READLINK -> new NfsCall.ReadLink(object);
            case CREATE -> new NfsCall.Create(directory, name, CreateMode.GUARDED, marked, 0);
            case MKDIR -> new NfsCall.MkDir(directory, name, marked);
            case SYMLINK -> new NfsCall.Symlink(directory, name, marked, Bytes.of(op.target()));
            case LINK -> new NfsCall.Link(object, directory, name);
            case REMOVE -> new NfsCall.Remove(directory, name);
            case RMDIR -> new NfsCall.RmDir(directory, name);
            case RENAME ->
                new NfsCall.Rename(
                        directory,
                        name,
                        handleOf(op.newEntry().directory()),
                        Bytes.of(op.newEntry().name()));
            case WRITE -> new NfsCall.Write(object, op.offset(), op.length(), Stability.FILE_SYNC, data(op));
            case UNSTABLE_WRITE -> new NfsCall.Write(object, op.offset(), op.length(), Stability.UNSTABLE, data(op));
            case RESIZE -> new NfsCall.SetAttr(object, SetAttributes.NONE.withSize(op.offset()), null);
            case SET_ACL, GET_ACL -> throw new IllegalArgumentException(op + " is no call of NFSv3");
        };
    }

    Answer answerOf(Operation op, NfsResult result) {
        if (result.status() != NfsStatus.OK) {
            return Answer.failure(result.status());
        } else if (result instanceof NfsResult.Created created) {
            learn(op.snapshot(), created.handle(), created.attributes());
        } else if (result instanceof NfsResult.Lookup found) {
            learn(op.snapshot(), found.handle(), found.attributes());
            return Answer.ok(statOf(found.attributes()));
        } else if (result instanceof NfsResult.GetAttr found) {
            return Answer.ok(statOf(found.attributes()));
        } else if (result instanceof NfsResult.Read read) {
            return Answer.ok(
                    cellsOf(read.data(), op.cell()),
                    read.attributes().size(),
                    AclCodec.shownMode(FileType.REGULAR, read.attributes().mode()));
        } else if (result instanceof NfsResult.ReadLink link) {
            return Answer.ok(link.target().toString());
        } else if (result instanceof NfsResult.Listing listing && op.object() == Operation.SNAPSHOTS) {
            return Answer.ok(listing.entries().stream()
                    .map(entry -> entry.name().toString())
                    .collect(Collectors.toCollection(TreeSet::new)));
        } else if (result instanceof NfsResult.Listing listing) {
            Map<String, Integer> names = new TreeMap<>();
            for (DirectoryEntry entry : listing.entries()) {
                learn(op.snapshot(), entry.handle(), entry.attributes());
                require(names.put(entry.name().toString(), entry.attributes().uid()) == null, "a name is listed twice");
            }
            return Answer.ok(names);
        }
        return Answer.DONE;
    }

    private void learn(int snapshot, FileHandle handle, Attributes attributes) {
        int object = attributes.uid();
        require(
                handles.computeIfAbsent(new Place(snapshot, object), unused -> handle)
                        .equals(handle),
                "an object's handle has changed");
        require(
                objectsByFileId.computeIfAbsent(attributes.fileId(), unused -> object) == object,
                "a file id was reused");
        if (snapshot == Operation.LIVE) {
            fileIds.put(object, attributes.fileId());
        }
    }

    private static Answer.Stat statOf(Attributes attributes) {
        long size = attributes.type() == FileType.DIRECTORY ? 0 : attributes.size();
        return new Answer.Stat(
                attributes.uid(),
                attributes.type(),
                size,
                attributes.nlink(),
                AclCodec.shownMode(attributes.type(), attributes.mode()));
    }

    private static int cells(long bytes) {
        require(bytes % CELL == 0, "a READ ends inside a cell");
        return (int) (bytes / CELL);
    }

    /** Each word holds the id of its write and its own offset, so that lost, mixed and misplaced bytes all show. */
    private static ByteBuf data(Operation op) {
        long[] words = new long[op.length() / Long.BYTES];
        Arrays.setAll(words, word -> wordOf(op.id(), op.cell() * CELL + word * Long.BYTES));
        ByteBuffer data = ByteBuffer.allocate(op.length());
        data.asLongBuffer().put(words);
        return Unpooled.wrappedBuffer(data.array());
    }

    /** Returns the id of the write that filled each cell, or zero for a hole. */
    private static List<Integer> cellsOf(ByteBuf data, int firstCell) {
        List<Integer> writers = new ArrayList<>();
        LongBuffer in = data.nioBuffer().asLongBuffer();
        long[] words = new long[CELL / Long.BYTES];
        int endCell = firstCell + cells(data.readableBytes());
        for (int cell = firstCell; cell < endCell; cell++) {
            in.get(words);
            int writer = (int) (words[0] >>> Integer.SIZE);
            for (int word = 0; word < words.length; word++) {
                require(
                        words[word] == wordOf(writer, cell * CELL + word * Long.BYTES),
                        "bytes that nobody wrote there");
            }
            writers.add(writer);
        }
        return writers;
    }

    private static long wordOf(int writer, int offset) {
        return writer == 0 ? 0 : ((long) writer << Integer.SIZE) | offset;
    }

    private static void require(boolean condition, String otherwise) {
        if (!condition) {
            throw new AssertionError(otherwise);
        }
    }
}
