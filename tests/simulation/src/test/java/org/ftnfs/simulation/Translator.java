package org.ftnfs.simulation;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.simulation.Model.Answer;

/** Turns operations into NFS calls, and results into answers. A file's uid says which operation made it. */
final class Translator {
    private static final int CELL = Operation.CELL_BYTES;

    FileHandle root;

    private final Map<Integer, FileHandle> handles = new HashMap<>();
    private final Map<Long, Integer> filesById = new HashMap<>();

    FileHandle handleOf(int file) {
        return handles.get(file);
    }

    NfsCall callFor(Operation op) {
        Bytes name = Bytes.of(op.name());
        FileHandle file = handles.get(op.file());
        long offset = (long) op.cell() * CELL;
        return switch (op.kind()) {
            case CREATE -> new NfsCall.Create(root, name, CreateMode.GUARDED, SetAttributes.NONE.withUid(op.id()), 0);
            case REMOVE -> new NfsCall.Remove(root, name);
            case RENAME -> new NfsCall.Rename(root, name, root, Bytes.of(op.newName()));
            case LOOKUP -> new NfsCall.Lookup(root, name);
            case LIST -> new NfsCall.ReadDirPlus(root, 2, 0, 1 << 16, 1 << 16);
            case LINK -> new NfsCall.Link(file, root, name);
            case GETATTR -> new NfsCall.GetAttr(file);
            case READ -> new NfsCall.Read(file, offset, op.cells() * CELL);
            case WRITE -> new NfsCall.Write(file, offset, op.cells() * CELL, Stability.FILE_SYNC, data(op));
            case UNSTABLE_WRITE -> new NfsCall.Write(file, offset, op.cells() * CELL, Stability.UNSTABLE, data(op));
            case RESIZE -> new NfsCall.SetAttr(file, SetAttributes.NONE.withSize(offset), null);
        };
    }

    Answer answerOf(Operation op, NfsResult result) {
        if (result.status() != NfsStatus.OK) {
            return new Answer(result.status(), List.of());
        } else if (result instanceof NfsResult.Created created) {
            learn(created.handle(), created.attributes());
        } else if (result instanceof NfsResult.Lookup found) {
            learn(found.handle(), found.attributes());
            return describe(found.attributes());
        } else if (result instanceof NfsResult.GetAttr found) {
            return describe(found.attributes());
        } else if (result instanceof NfsResult.Read read) {
            return Answer.ok(
                    cellsOf(read.data(), op.cell()), cells(read.attributes().size()));
        } else if (result instanceof NfsResult.Listing listing) {
            Map<String, Integer> names = new TreeMap<>();
            for (DirectoryEntry entry : listing.entries()) {
                learn(entry.handle(), entry.attributes());
                require(names.put(entry.name().toString(), entry.attributes().uid()) == null, "a name is listed twice");
            }
            return Answer.ok(names);
        }
        return Answer.DONE;
    }

    private void learn(FileHandle handle, Attributes attributes) {
        int file = attributes.uid();
        require(handles.computeIfAbsent(file, unused -> handle).equals(handle), "a file's handle has changed");
        require(filesById.computeIfAbsent(attributes.fileId(), unused -> file) == file, "a file id was reused");
    }

    private static Answer describe(Attributes attributes) {
        return Answer.ok(attributes.uid(), cells(attributes.size()), attributes.nlink());
    }

    private static int cells(long bytes) {
        require(bytes % CELL == 0, "a size that no call has set");
        return (int) (bytes / CELL);
    }

    private static ByteBuf data(Operation op) {
        ByteBuf data = Unpooled.buffer(op.cells() * CELL);
        for (int at = op.cell() * CELL; data.isWritable(); at += Long.BYTES) {
            data.writeLong(wordOf(op.id(), at));
        }
        return data;
    }

    private static List<Integer> cellsOf(ByteBuf data, int firstCell) {
        List<Integer> writers = new ArrayList<>();
        for (int cell = 0; cell < cells(data.readableBytes()); cell++) {
            int writer = data.getInt(cell * CELL);
            for (int at = cell * CELL; at < (cell + 1) * CELL; at += Long.BYTES) {
                require(data.getLong(at) == wordOf(writer, firstCell * CELL + at), "bytes that nobody wrote there");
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
