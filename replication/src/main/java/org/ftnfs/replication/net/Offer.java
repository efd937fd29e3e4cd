package org.ftnfs.replication.net;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import org.jspecify.annotations.Nullable;

/**
 * What a node says in the link's handshake.
 *
 * @param wantsSession false for a probe, and in the answer of an acceptor that keeps no session on this connection
 */
record Offer(boolean wantsSession, Greeting greeting) {
    /** The answer of a node that has bound its port but not yet started. */
    static byte[] none() {
        return new byte[0];
    }

    byte[] encode() {
        ByteBuf out = Unpooled.buffer().writeBoolean(wantsSession);
        Fields.writeName(out, greeting.volume()).writeLong(greeting.volumeId());
        return ByteBufUtil.getBytes(Fields.writeMember(out, greeting.member()));
    }

    /** Reads the other end's offer, and checks that the two nodes belong together. */
    static Contact<Offer> judge(ByteBuf in, Greeting own) {
        if (!in.isReadable()) {
            return new Contact.Unreachable<>("the peer is starting");
        }
        Offer offer = decode(in);
        if (offer == null) {
            return new Contact.Refused<>("the peer's greeting is malformed; run the same release on both nodes");
        }
        String conflict = own.conflictWith(offer.greeting);
        return conflict == null ? new Contact.Reached<>(offer) : new Contact.Refused<>(conflict);
    }

    private static @Nullable Offer decode(ByteBuf in) {
        try {
            return new Offer(in.readBoolean(), new Greeting(Fields.readName(in), in.readLong(), Fields.readMember(in)));
        } catch (IndexOutOfBoundsException | IllegalArgumentException e) {
            return null;
        }
    }
}
