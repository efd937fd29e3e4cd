package org.ftnfs.tee.compare;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.time.Instant;
import java.util.List;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.xdr.Xdr;
import org.jspecify.annotations.Nullable;

/** What the table knows of one of the reference's objects and of its counterpart on the server under test. */
final class TrackedObject {
    /**
     * Both servers' times when they last showed the same state of the object.
     *
     * @param aged whether the reference's ctime was old by then, so that no later change can have left it as it is
     */
    record Times(NfsTime referenceMtime, NfsTime referenceCtime, NfsTime sutMtime, NfsTime sutCtime, boolean aged) {
        private static final long AGE_SECONDS = 2;

        /** @param seenAt when the reference gave these attributes */
        static Times of(Attributes reference, Attributes sut, Instant seenAt) {
            return new Times(
                    reference.mtime(),
                    reference.ctime(),
                    sut.mtime(),
                    sut.ctime(),
                    seenAt.getEpochSecond() - reference.ctime().seconds() > AGE_SECONDS);
        }
    }

    /** Everything but {@link #sut} and {@link #times} holds only within this generation. */
    int generation;
    /** This is the handle on the server under test. It is null while the call that creates the object is queued. */
    @Nullable
    FileHandle sut;

    long sutFileId;
    boolean directory;
    /** This is the name that it was given last. */
    Key location;
    /** This counts its names on the server under test. With none, it does not exist there. */
    int links;
    /** This is true once all of a directory's entries have been copied. */
    boolean listed;

    boolean inSync;
    /** It was created without a mode, so the mode and the times are the server's own choice. */
    boolean provisional;

    @Nullable
    Times times;

    TrackedObject(boolean directory, Key location) {
        this.directory = directory;
        this.location = location;
    }

    static TrackedObject decode(byte[] encoded) {
        ByteBuf in = Unpooled.wrappedBuffer(encoded);
        int generation = in.readInt();
        TrackedObject tracked =
                new TrackedObject(in.readBoolean(), new Key(FileHandle.decode(in), Xdr.readBytes(in, Xdr.UNBOUNDED)));
        tracked.generation = generation;
        tracked.sut = Xdr.readOptional(in, FileHandle::decode);
        tracked.sutFileId = in.readLong();
        tracked.links = in.readInt();
        tracked.listed = in.readBoolean();
        tracked.inSync = in.readBoolean();
        tracked.provisional = in.readBoolean();
        if (in.readBoolean()) {
            tracked.times = new Times(time(in), time(in), time(in), time(in), in.readBoolean());
        }
        return tracked;
    }

    byte[] encode() {
        ByteBuf out = Unpooled.wrappedBuffer(
                        new byte[256 + location.requireName().length()])
                .clear();
        out.writeInt(generation).writeBoolean(directory);
        location.handle().encode(out);
        Xdr.writeBytes(out, location.requireName());
        Xdr.writeOptional(out, sut);
        out.writeLong(sutFileId)
                .writeInt(links)
                .writeBoolean(listed)
                .writeBoolean(inSync)
                .writeBoolean(provisional);
        out.writeBoolean(times != null);
        if (times != null) {
            List.of(times.referenceMtime, times.referenceCtime, times.sutMtime, times.sutCtime)
                    .forEach(time -> time.encode(out));
            out.writeBoolean(times.aged);
        }
        return ByteBufUtil.getBytes(out);
    }

    private static NfsTime time(ByteBuf in) {
        return new NfsTime(in.readUnsignedInt(), in.readInt());
    }
}
