package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.jspecify.annotations.Nullable;

/** The results of the operations on content. Decoded data is a view of the reply, and lives as long as that does. */
@API(status = API.Status.INTERNAL)
public sealed interface DataResult extends Result {
    record Read(boolean atEnd, ByteBuf data) implements DataResult {
        @Override
        public ByteBuf bulk() {
            return data;
        }

        @Override
        public void encodeHead(ByteBuf out) {
            Xdr.writeBoolean(out, atEnd);
            out.writeInt(data.readableBytes());
        }

        static Read decode(ByteBuf in) {
            return new Read(Xdr.readBoolean(in), Xdr.readSlice(in, Xdr.UNBOUNDED));
        }

        @Override
        public void encode(ByteBuf out) {
            encodeHead(out);
            Xdr.writePadded(out, data);
        }
    }

    /** A stretch of a file, which is a hole if it has no data. */
    record Segment(long offset, long length, @Nullable ByteBuf data) implements Encodable {
        @Override
        public void encodeHead(ByteBuf out) {
            Xdr.writeBoolean(out, data == null);
            out.writeLong(offset);
            if (data == null) {
                out.writeLong(length);
            } else {
                out.writeInt(data.readableBytes());
            }
        }

        static Segment decode(ByteBuf in) {
            boolean isHole = Xdr.readBoolean(in);
            long offset = Xdr.readLong(in);
            if (isHole) {
                return new Segment(offset, Xdr.readLong(in), null);
            }
            ByteBuf data = Xdr.readSlice(in, Xdr.UNBOUNDED);
            return new Segment(offset, data.readableBytes(), data);
        }

        @Override
        public void encode(ByteBuf out) {
            encodeHead(out);
            if (data != null) {
                Xdr.writePadded(out, data);
            }
        }
    }

    /** Only the data of the last segment is bulk, so no other may need a release. */
    record ReadPlus(boolean atEnd, List<Segment> segments) implements DataResult {
        @Override
        public @Nullable ByteBuf bulk() {
            return segments.isEmpty() ? null : segments.get(segments.size() - 1).data();
        }

        @Override
        public void encodeHead(ByteBuf out) {
            Xdr.writeBoolean(out, atEnd);
            out.writeInt(segments.size());
            for (int i = 0; i < segments.size(); i++) {
                if (i < segments.size() - 1) {
                    segments.get(i).encode(out);
                } else {
                    segments.get(i).encodeHead(out);
                }
            }
        }

        static ReadPlus decode(ByteBuf in) {
            return new ReadPlus(Xdr.readBoolean(in), Xdr.readArray(in, Xdr.UNBOUNDED, Segment::decode));
        }

        @Override
        public void encode(ByteBuf out) {
            Xdr.writeBoolean(out, atEnd);
            Xdr.writeArray(out, segments, Segment::encode);
        }
    }

    record Write(int count, Stability committed, long verifier) implements DataResult {

        static Write decode(ByteBuf in) {
            return new Write(Xdr.readInt(in), Nfs4.readStability(in), Xdr.readLong(in));
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(count);
            Nfs4.writeStability(out, committed);
            out.writeLong(verifier);
        }
    }

    record Commit(long verifier) implements DataResult {

        static Commit decode(ByteBuf in) {
            return new Commit(Xdr.readLong(in));
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeLong(verifier);
        }
    }

    record Seek(boolean atEnd, long offset) implements DataResult {

        static Seek decode(ByteBuf in) {
            return new Seek(Xdr.readBoolean(in), Xdr.readLong(in));
        }

        @Override
        public void encode(ByteBuf out) {
            Xdr.writeBoolean(out, atEnd);
            out.writeLong(offset);
        }
    }

    /** The result of a copy that goes on in the background, until a CB_OFFLOAD with this stateid. */
    record CopyStarted(Stateid callback) implements DataResult {
        @Override
        public void encode(ByteBuf out) {
            Xdr.writeOptional(out, callback);
            Nfs4.writeStability(out.writeLong(0), Stability.UNSTABLE);
            Xdr.writeBoolean(out.writeLong(0), true);
            Xdr.writeBoolean(out, false);
        }
    }

    /** The result of a copy that was consecutive and synchronous. */
    record Copy(long count, Stability committed, long verifier) implements DataResult {

        static DataResult decode(ByteBuf in) {
            Stateid callback = Xdr.readOptional(in, Stateid::decode);
            Copy copy = new Copy(Xdr.readLong(in), Nfs4.readStability(in), Xdr.readLong(in));
            Xdr.readBoolean(in);
            Xdr.readBoolean(in);
            return callback == null ? copy : new CopyStarted(callback);
        }

        @Override
        public void encode(ByteBuf out) {
            Nfs4.writeStability(out.writeInt(0).writeLong(count), committed);
            Xdr.writeBoolean(out.writeLong(verifier), true);
            Xdr.writeBoolean(out, true);
        }
    }
}
