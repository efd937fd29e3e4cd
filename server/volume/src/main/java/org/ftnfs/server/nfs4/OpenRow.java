package org.ftnfs.server.nfs4;

import io.netty.buffer.ByteBuf;
import org.ftnfs.containerfs.User;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.protocol.nfs4.Stateid;

/**
 * One owner's opens of one file, which share a stateid.
 *
 * @param owner a digest of the owner's name, which keeps the row small whatever the client sends
 * @param uid the user whose rights the open carries, or {@link #SEVERAL_USERS}
 * @param modes bit {@code access + 4 * deny} is set for each pair with which the file is open
 */
record OpenRow(long id, long file, long client, long owner, int seqid, int uid, char modes) {
    static final int SEVERAL_USERS = -1;
    static final int STATEID_KIND = 1;
    static final StateCodec<OpenRow> CODEC =
            new StateCodec<>(Key.Type.OPEN, 0, OpenRow::id, OpenRow::encode, OpenRow::decode);

    static char mode(int access, int deny) {
        return (char) (1 << (access + 4 * deny));
    }

    /** In this mask and the next, 1 is reading and 2 is writing. */
    int access() {
        return ((modes & 0xaaaa) == 0 ? 0 : 1) | ((modes & 0xcccc) == 0 ? 0 : 2);
    }

    int deny() {
        return ((modes & 0xf0f0) == 0 ? 0 : 1) | ((modes & 0xff00) == 0 ? 0 : 2);
    }

    boolean excludes(int otherAccess, int otherDeny) {
        return ((deny() & otherAccess) | (access() & otherDeny)) != 0;
    }

    boolean carriesRightsOf(User user) {
        return uid == user.uid() && uid != SEVERAL_USERS;
    }

    Stateid stateid() {
        return new Stateid(seqid, STATEID_KIND, id);
    }

    OpenRow reopened(User user, int access, int deny) {
        int opener = uid == user.uid() ? uid : SEVERAL_USERS;
        return new OpenRow(id, file, client, owner, Stateids.next(seqid), opener, (char) (modes | mode(access, deny)));
    }

    /** Keeps only the opens that ask for no more than these masks. */
    OpenRow within(int access, int deny) {
        int kept = 0;
        for (int pair = 0; pair < Character.SIZE; pair++) {
            kept |= (pair & ~(access + 4 * deny)) == 0 ? modes & (1 << pair) : 0;
        }
        return new OpenRow(id, file, client, owner, Stateids.next(seqid), uid, (char) kept);
    }

    private static OpenRow decode(long id, ByteBuf in) {
        return new OpenRow(id, in.readLong(), in.readLong(), in.readLong(), in.readInt(), in.readInt(), in.readChar());
    }

    private void encode(ByteBuf out) {
        out.writeLong(file)
                .writeLong(client)
                .writeLong(owner)
                .writeInt(seqid)
                .writeInt(uid)
                .writeChar(modes);
    }
}
