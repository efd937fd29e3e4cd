package org.ftnfs.server.lock;

import io.netty.buffer.ByteBuf;
import java.util.Arrays;
import java.util.Collection;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.jspecify.annotations.Nullable;

/** One row of the lock table. All but a held lock have a callback. */
record Lock(long id, State state, Claim claim, @Nullable Callback callback) {
    enum State {
        HELD('h'),
        WAITING('w'),
        /** The lock is granted to a waiter, who may not know yet. It keeps others out like a held lock. */
        OFFERED('o');

        private final byte letter;

        State(char letter) {
            this.letter = (byte) letter;
        }
    }

    /** What the server needs in order to tell a waiter that it has the lock. */
    record Callback(int version, boolean byMessage, FileHandle handle, Bytes ownerHandle) {}

    static Lock decode(long id, ByteBuf in) {
        byte letter = in.readByte();
        State state = Arrays.stream(State.values())
                .filter(each -> each.letter == letter)
                .findFirst()
                .orElseThrow();
        Claim claim = Claim.decode(in);
        Callback callback = state == State.HELD
                ? null
                : new Callback(
                        in.readByte(), in.readBoolean(), FileHandle.decode(in), Xdr.readBytes(in, Xdr.UNBOUNDED));
        return new Lock(id, state, claim, callback);
    }

    static @Nullable Lock firstThatBlocks(Collection<Lock> locks, Claim claim) {
        for (Lock lock : locks) {
            if (lock.blocks(claim)) {
                return lock;
            }
        }
        return null;
    }

    void encode(ByteBuf out) {
        claim.encode(out.writeByte(state.letter));
        if (callback != null) {
            callback.handle().encode(out.writeByte(callback.version()).writeBoolean(callback.byMessage()));
            Xdr.writeBytes(out, callback.ownerHandle());
        }
    }

    boolean blocks(Claim other) {
        return state != State.WAITING && claim.conflictsWith(other);
    }
}
