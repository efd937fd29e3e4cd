package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.xdr.Xdr;

/** The numbers that identify NFSv4, and the limits of its wire format. */
@API(status = API.Status.INTERNAL)
public final class Nfs4 {
    public static final int PROGRAM = 100003;
    public static final int VERSION = 4;
    public static final int COMPOUND = 1;
    public static final int MAX_HANDLE_BYTES = 128;

    /** This bounds the names of clients, owners and servers, and the tag of a COMPOUND. */
    public static final int MAX_OPAQUE_BYTES = 1024;

    /** A COMPOUND is decoded no further than this many operations. A session grants fewer. */
    public static final int MAX_OPERATIONS = 128;

    /** This length of a lock means that it reaches to the end of any file. */
    public static final long TO_THE_END = -1;

    private static final List<Stability> STABILITIES = List.of(Stability.values());

    private Nfs4() {}

    static Stability readStability(ByteBuf in) {
        return Xdr.readEnum(in, STABILITIES, 0);
    }

    static void writeStability(ByteBuf out, Stability stability) {
        out.writeInt(STABILITIES.indexOf(stability));
    }
}
