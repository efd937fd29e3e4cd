package org.ftnfs.check.runner;

import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.ftnfs.check.client.Caller;
import org.ftnfs.check.client.Finding;
import org.ftnfs.check.client.Listing;
import org.ftnfs.check.client.Sandbox;
import org.ftnfs.check.model.Branch;
import org.ftnfs.check.model.Pattern;
import org.ftnfs.check.script.Command;
import org.ftnfs.check.script.Option;
import org.ftnfs.check.script.Path;
import org.ftnfs.check.script.ScriptException;
import org.ftnfs.check.script.Verb;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * Runs commands whose results nobody can know. It asks only that the server answers sensibly, that each byte it returns
 * was written to that place of that file, and that the tree agrees with itself at a snapshot.
 */
final class RacingRunner implements Runner {
    private static final Set<NfsStatus> FAULTS = EnumSet.of(
            NfsStatus.IO,
            NfsStatus.SERVERFAULT,
            NfsStatus.JUKEBOX,
            NfsStatus.XDEV,
            NfsStatus.ROFS,
            NfsStatus.NOSPC,
            NfsStatus.DQUOT);

    private final Sandbox sandbox;
    private final Consumer<Command> crash;
    private final Map<String, FileHandle> held = new ConcurrentHashMap<>();

    RacingRunner(Sandbox sandbox, Consumer<Command> crash) {
        this.sandbox = sandbox;
        this.crash = crash;
    }

    @Override
    public void run(Command command, Branch branch) {
        if (command.verb() == Verb.CRASH) {
            crash.accept(command);
            return;
        } else if (command.verb() == Verb.SNAPSHOT && !branch.isMain()) {
            throw new ScriptException(command.at(), "in a race, a snapshot cannot be inside par");
        } else if (command.has(Option.SPOIL)) {
            throw new ScriptException(command.at(), "spoil= has a known result, so it has no place in a race");
        }
        Caller caller = sensible(sandbox.mount().as(command.has(Option.AS) ? command.get(Option.AS) : sandbox.owner()));
        int last = command.verb() == Verb.HOLD ? 0 : command.paths().size() - 1;
        FileHandle handle = resolve(caller, command, 0);
        FileHandle lastHandle = last == 0 ? handle : resolve(caller, command, last);
        if (handle == null || lastHandle == null) {
            return;
        }
        switch (command.verb()) {
            case HOLD -> held.put(Objects.requireNonNull(command.paths().get(1).held()), handle);
            case SNAPSHOT -> snapshot(caller, command.path(), handle);
            case READ, WRITE, COMMIT, SETATTR -> withAttributes(caller, command, handle);
            case READDIR, READDIRPLUS ->
                Listing.read(
                        caller,
                        handle,
                        command.verb() == Verb.READDIRPLUS,
                        command.get(Option.COUNT).intValue());
            default -> caller.call(Calls.single(command, handle, name(command, 0), lastHandle, name(command, last)));
        }
    }

    private static Caller sensible(Caller caller) {
        return call -> {
            NfsResult result = caller.call(call);
            if (FAULTS.contains(result.status())) {
                throw new Finding("status", "no race explains " + result.status() + " from " + call.procedure());
            }
            return result;
        };
    }

    private static Bytes name(Command command, int operand) {
        List<String> names = command.paths().get(operand).names();
        return names.isEmpty() ? Bytes.EMPTY : Calls.bytes(names.get(names.size() - 1));
    }

    /**
     * Returns the handle that the operand sends, or null if its path now leads nowhere or out of the test directory.
     */
    private @Nullable FileHandle resolve(Caller caller, Command command, int operand) {
        Path path = command.paths().get(operand);
        FileHandle handle = path.held() == null ? sandbox.handle() : held.get(path.held());
        boolean entry = command.verb().operands().get(operand) == Verb.Operand.ENTRY;
        for (int i = 0; i < path.names().size() && handle != null; i++) {
            String name = path.names().get(i);
            if (name.equals("..") && isTestDirectory(caller, handle)) {
                return null;
            } else if (!entry || i < path.names().size() - 1) {
                NfsResult result = caller.call(new NfsCall.Lookup(handle, Calls.bytes(name)));
                handle = result instanceof NfsResult.Lookup found ? found.handle() : null;
            }
        }
        return handle;
    }

    /** Compares file ids, since an object may have several handles. */
    private boolean isTestDirectory(Caller caller, FileHandle handle) {
        return caller.call(new NfsCall.GetAttr(handle)) instanceof NfsResult.GetAttr reply
                && reply.attributes().fileId()
                        == caller.attributes(sandbox.handle()).fileId();
    }

    private void withAttributes(Caller caller, Command command, FileHandle handle) {
        if (!(caller.call(new NfsCall.GetAttr(handle)) instanceof NfsResult.GetAttr reply)) {
            return;
        }
        long fileId = reply.attributes().fileId();
        long start = command.get(Option.OFFSET);
        long end = start + command.get(Option.LENGTH);
        if (command.verb() == Verb.SETATTR) {
            caller.call(Calls.setattr(
                    command,
                    handle,
                    command.has(Option.GUARD) ? reply.attributes().ctime() : null));
        } else if (reply.attributes().type() != FileType.REGULAR) {
            // A client knows the type by now. Some servers would open a FIFO, and wait there for ever.
            return;
        } else if (command.verb() == Verb.COMMIT) {
            caller.call(new NfsCall.Commit(handle, 0, 0));
        } else if (command.verb() == Verb.READ) {
            Reads.range(caller, handle, start, end, sandbox.readBytes(), certifier(fileId));
        } else {
            for (long offset = start; offset < end; offset += sandbox.writeBytes()) {
                int length = (int) Math.min(end - offset, sandbox.writeBytes());
                byte[] data = Pattern.bytes(fileId, command.tag(), offset, length);
                caller.call(Calls.write(handle, offset, command.get(Option.STABLE), data));
            }
        }
    }

    private void snapshot(Caller caller, Path path, FileHandle handle) {
        if (path.held() != null && caller.call(new NfsCall.GetAttr(handle)).status() == NfsStatus.STALE) {
            return;
        }
        Snapshot.take(caller, path, handle).forEach((each, item) -> {
            if (item.attributes().type() == FileType.REGULAR) {
                Reads.Inspector certifier = certifier(item.attributes().fileId());
                Snapshot.at(each, () -> Reads.whole(caller, item, List.of(), sandbox.readBytes(), certifier));
            }
        });
    }

    private static Reads.Inspector certifier(long fileId) {
        return (offset, data, reply) -> {
            for (int i = 0; i < data.length; i++) {
                if (!Pattern.certifies(fileId, offset + i, data[i])) {
                    throw new Finding(
                            "data", "no write put 0x%02x at offset %d of this file".formatted(data[i], offset + i));
                }
            }
        };
    }
}
