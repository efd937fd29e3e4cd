package org.ftnfs.server.nfs4;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.protocol.nfs4.ChannelLimits;
import org.ftnfs.protocol.nfs4.SessionId;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.jspecify.annotations.Nullable;

/**
 * A session. Its slots have rows of their own, which are not resident.
 *
 * @param callback null if the client cannot be called
 * @param callbackSequence the sequence id of the last callback that may have been sent
 */
record SessionRow(
        long id,
        long client,
        int minorVersion,
        ChannelLimits limits,
        @Nullable Callback callback,
        int callbackSequence) {
    static final StateCodec<SessionRow> CODEC =
            new StateCodec<>(Key.Type.CLIENT, 2, SessionRow::id, SessionRow::encode, SessionRow::decode);

    record Callback(int program, Credentials credentials) implements Encodable {
        static @Nullable Callback of(int program, List<Credentials> offers) {
            return offers.isEmpty() ? null : new Callback(program, offers.get(0));
        }

        static Callback decode(ByteBuf in) {
            return new Callback(
                    in.readInt(),
                    new Credentials(
                            in.readInt(), in.readInt(), in.readInt(), Xdr.readInts(in, Credentials.MAX_GROUPS)));
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(program).writeInt(credentials.flavor()).writeInt(credentials.uid());
            Xdr.writeInts(out.writeInt(credentials.gid()), credentials.groups());
        }
    }

    SessionId wireId() {
        return new SessionId(client, id);
    }

    SessionRow withCallback(@Nullable Callback next, int sequence) {
        return new SessionRow(id, client, minorVersion, limits, next, sequence);
    }

    private static SessionRow decode(long id, ByteBuf in) {
        return new SessionRow(
                id,
                in.readLong(),
                in.readInt(),
                ChannelLimits.decode(in),
                Xdr.readOptional(in, Callback::decode),
                in.readInt());
    }

    private void encode(ByteBuf out) {
        limits.encode(out.writeLong(client).writeInt(minorVersion));
        Xdr.writeOptional(out, callback);
        out.writeInt(callbackSequence);
    }
}
