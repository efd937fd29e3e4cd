package org.ftnfs.check.runner;

import io.netty.buffer.Unpooled;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.util.Arrays;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.NewTime;
import org.ftnfs.check.script.Option;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.SetTime;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/** Turns commands into calls. */
final class Calls {
    private static final int CORRUPTED_TAIL_BYTES = 8;

    private Calls() {}

    static Bytes bytes(String name) {
        return Bytes.wrap(name.getBytes(StandardCharsets.ISO_8859_1));
    }

    static String name(Bytes bytes) {
        return new String(bytes.unwrap(), StandardCharsets.ISO_8859_1);
    }

    /** Returns the handle that the command sends in place of the good one. */
    static FileHandle corrupt(Command command, FileHandle good) {
        Option.Spoil corrupt = command.find(Option.SPOIL);
        if (corrupt == null) {
            return good;
        }
        byte[] bytes = good.bytes().toByteArray();
        if (corrupt == Option.Spoil.HALF) {
            return FileHandle.wrap(Arrays.copyOf(bytes, bytes.length / 2));
        }
        int from = corrupt == Option.Spoil.ALL ? 0 : Math.max(0, bytes.length - CORRUPTED_TAIL_BYTES);
        for (int i = from; i < bytes.length; i++) {
            bytes[i] = (byte) ~bytes[i];
        }
        return FileHandle.wrap(bytes);
    }

    static NfsCall.Write write(FileHandle file, long offset, Stability stability, byte[] data) {
        return new NfsCall.Write(file, offset, data.length, stability, Unpooled.wrappedBuffer(data));
    }

    /** Returns the SETATTR of a command, given the object's ctime if the command has a guard. */
    static NfsCall setattr(Command command, FileHandle object, @Nullable NfsTime ctime) {
        boolean wrong = command.find(Option.GUARD) == Option.Guard.WRONG;
        return new NfsCall.SetAttr(
                object,
                new SetAttributes(
                        command.find(Option.MODE),
                        command.find(Option.UID),
                        command.find(Option.GID),
                        command.find(Option.SIZE),
                        setTime(command.find(Option.ATIME)),
                        setTime(command.find(Option.MTIME))),
                ctime != null && wrong ? new NfsTime(ctime.seconds() ^ 0x10000, ctime.nanos()) : ctime);
    }

    /** Returns the call of a command that needs just one, from the handles and names of its first and last operands. */
    static NfsCall single(Command command, FileHandle handle, Bytes name, FileHandle lastHandle, Bytes lastName) {
        SetAttributes mode = SetAttributes.NONE.withMode(command.creationMode());
        return switch (command.verb()) {
            case GETATTR, HOLD -> new NfsCall.GetAttr(handle);
            case LOOKUP -> new NfsCall.Lookup(handle, name);
            case ACCESS -> new NfsCall.Access(handle, command.get(Option.MASK).intValue());
            case READLINK -> new NfsCall.ReadLink(handle);
            case CREATE ->
                new NfsCall.Create(
                        handle,
                        name,
                        command.get(Option.HOW),
                        command.has(Option.SIZE) ? mode.withSize(command.get(Option.SIZE)) : mode,
                        command.get(Option.VERIFIER));
            case MKDIR -> new NfsCall.MkDir(handle, name, mode);
            case SYMLINK ->
                new NfsCall.Symlink(handle, name, SetAttributes.NONE.withMode(0777), bytes(command.get(Option.TARGET)));
            case MKNOD ->
                new NfsCall.MkNod(
                        handle,
                        name,
                        command.get(Option.TYPE).fileType(),
                        mode,
                        command.get(Option.MAJOR).intValue(),
                        command.get(Option.MINOR).intValue());
            case REMOVE -> new NfsCall.Remove(handle, name);
            case RMDIR -> new NfsCall.RmDir(handle, name);
            case RENAME -> new NfsCall.Rename(handle, name, lastHandle, lastName);
            case LINK -> new NfsCall.Link(handle, lastHandle, lastName);
            case FSSTAT -> new NfsCall.FsStat(handle);
            case FSINFO -> new NfsCall.FsInfo(handle);
            case PATHCONF -> new NfsCall.PathConf(handle);
            case COMMIT -> new NfsCall.Commit(handle, 0, 0);
            default -> throw new IllegalArgumentException(command.verb() + " may take several calls");
        };
    }

    static NfsTime time(Instant instant) {
        return new NfsTime(instant.getEpochSecond(), instant.getNano());
    }

    private static SetTime setTime(@Nullable NewTime time) {
        if (time == null) {
            return SetTime.DONT_CHANGE;
        }
        return time.instant() == null ? SetTime.SERVER_TIME : SetTime.to(time(time.instant()));
    }
}
