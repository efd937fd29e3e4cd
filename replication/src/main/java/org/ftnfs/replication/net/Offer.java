package org.ftnfs.replication.net;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.replication.Release;
import org.jspecify.annotations.Nullable;

/**
 * What a node says in the link's handshake: who it is, and whether the connection is to become the session.
 *
 * @param wantsSession false for a probe, and in the answer of an acceptor that keeps no session on this connection
 */
record Offer(boolean wantsSession, Greeting greeting) {
    /** This byte begins the sender's release, which stands where a question of the {@link Asides} would. */
    static final byte RELEASE_TOPIC = 'f';

    private static final String MALFORMED = "the peer's greeting is malformed; run the same release on both nodes";

    /**
     * Returns an answer that is cut short. The first release takes it as a refusal, and advises running the same
     * release.
     */
    static byte[] refusalOfFirstRelease() {
        return new byte[1];
    }

    /** Returns the answer of a node that has bound its port but not yet started. */
    static byte[] none() {
        return new byte[0];
    }

    byte[] encode() {
        ByteBuf out = Unpooled.buffer().writeBoolean(wantsSession);
        Fields.writeName(out, greeting.volume()).writeLong(greeting.volumeId());
        return ByteBufUtil.getBytes(Fields.writeMember(out, greeting.member()));
    }

    byte[] encodeWithRelease() {
        Release release = greeting.release();
        if (release.equals(Release.FIRST)) {
            return encode();
        }
        ByteBuf out = Unpooled.buffer().writeBytes(encode()).writeByte(RELEASE_TOPIC);
        Fields.writeName(out, release.version()).writeByte(release.known().size());
        for (String feature : release.known()) {
            Fields.writeName(out, feature).writeBoolean(release.enabled().contains(feature));
        }
        return ByteBufUtil.getBytes(out);
    }

    /** Does the same as {@link #judge}, and also reads the release if one follows. Bytes after it are skipped. */
    static Contact<Offer> judgeWithRelease(ByteBuf in, Greeting own) {
        return judge(in, own).then(offer -> {
            try {
                boolean stated = in.isReadable() && in.getByte(in.readerIndex()) == RELEASE_TOPIC;
                return new Contact.Reached<>(stated ? offer.with(readRelease(in.skipBytes(1))) : offer);
            } catch (IndexOutOfBoundsException | IllegalArgumentException e) {
                return new Contact.Refused<>(MALFORMED);
            }
        });
    }

    private Offer with(Release release) {
        return new Offer(
                wantsSession, new Greeting(greeting.volume(), greeting.volumeId(), greeting.member(), release));
    }

    private static Release readRelease(ByteBuf in) {
        String version = Fields.readName(in);
        List<String> known = new ArrayList<>();
        List<String> enabled = new ArrayList<>();
        for (int count = in.readUnsignedByte(); count > 0; count--) {
            String feature = Fields.readName(in);
            known.add(feature);
            if (in.readBoolean()) {
                enabled.add(feature);
            }
        }
        in.skipBytes(in.readableBytes());
        return new Release(version, known, enabled);
    }

    /** Reads the other end's offer, and checks that the two nodes belong together. */
    static Contact<Offer> judge(ByteBuf in, Greeting own) {
        if (!in.isReadable()) {
            return new Contact.Unreachable<>("the peer is starting");
        }
        Offer offer = decode(in);
        if (offer == null) {
            return new Contact.Refused<>(MALFORMED);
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
