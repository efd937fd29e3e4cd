package org.ftnfs.tee.compare;

import java.nio.ByteBuffer;
import java.util.UUID;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/** An open, or one owner's locks, that the server under test holds for one of the reference's stateids. */
final class Held {
    /** This is the reference's stateid, with the seqid 0. */
    final Stateid id;

    final FileHandle file;
    /** This is the file's handle in NFSv4 on the server under test. */
    final FileHandle copy;

    final Clients.Client client;
    /** This is null if the comparer has made the open up, for a stateid whose OPEN it did not repeat. */
    final @Nullable Bytes owner;
    /** This is the open through which the locks were taken, and null for an open. */
    final @Nullable Held open;

    Stateid sut = Stateid.INVALID;
    int access;
    int deny;
    /** Whether every operation on the stateid was repeated, so that both servers hold the same. */
    boolean whole;

    Held(
            Stateid id,
            FileHandle file,
            FileHandle copy,
            Clients.Client client,
            @Nullable Bytes owner,
            @Nullable Held open) {
        this.id = id.withSeqid(0);
        this.file = file;
        this.copy = copy;
        this.client = client;
        this.owner = owner;
        this.open = open;
    }

    /** Gives an owner's name for the server under test, where several of the reference's clients share one client. */
    static Bytes sutName(Clients.Client client, Bytes owner) {
        byte[] name = owner.length() + Long.BYTES <= Nfs4.MAX_OPAQUE_BYTES
                ? owner.unwrap()
                : Bytes.of(UUID.nameUUIDFromBytes(owner.unwrap()).toString()).unwrap();
        return Bytes.wrap(ByteBuffer.allocate(Long.BYTES + name.length)
                .putLong(client.id())
                .put(name)
                .array());
    }

    Bytes sutName() {
        return sutName(client, owner != null ? owner : Bytes.wrap(id.toByteArray()));
    }

    boolean isLock() {
        return open != null;
    }

    Held itsOpen() {
        return open != null ? open : this;
    }
}
