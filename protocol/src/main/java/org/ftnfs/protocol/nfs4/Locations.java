package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** {@code fs_locations4}: the path of a file system on this server, and the places where it can be found. */
@API(status = API.Status.INTERNAL)
public record Locations(List<Bytes> root, List<Place> places) implements Encodable {
    /** Each of the servers has the file system under this path. */
    public record Place(List<Bytes> servers, List<Bytes> path) {}

    private static List<Bytes> readNames(ByteBuf in) {
        return Xdr.readArray(in, Xdr.UNBOUNDED, each -> Xdr.readBytes(each, Xdr.UNBOUNDED));
    }

    private static void writeNames(ByteBuf out, List<Bytes> names) {
        Xdr.writeArray(out, names, (name, to) -> Xdr.writeBytes(to, name));
    }

    public static Locations decode(ByteBuf in) {
        return new Locations(
                readNames(in), Xdr.readArray(in, Xdr.UNBOUNDED, each -> new Place(readNames(each), readNames(each))));
    }

    @Override
    public void encode(ByteBuf out) {
        writeNames(out, root);
        Xdr.writeArray(out, places, (place, to) -> {
            writeNames(to, place.servers());
            writeNames(to, place.path());
        });
    }
}
