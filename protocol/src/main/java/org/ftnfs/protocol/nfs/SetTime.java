package org.ftnfs.protocol.nfs;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** {@code set_atime} and {@code set_mtime}. The time counts only with {@link How#CLIENT_TIME}. */
public record SetTime(How how, NfsTime time) implements Encodable {
    public static final SetTime DONT_CHANGE = new SetTime(How.DONT_CHANGE, new NfsTime(0, 0));
    public static final SetTime SERVER_TIME = new SetTime(How.SERVER_TIME, new NfsTime(0, 0));

    private static final List<How> HOWS = List.of(How.values());

    public enum How {
        DONT_CHANGE,
        SERVER_TIME,
        CLIENT_TIME
    }

    public static SetTime to(NfsTime time) {
        return new SetTime(How.CLIENT_TIME, time);
    }

    static SetTime decode(ByteBuf in) {
        return switch (Xdr.readEnum(in, HOWS, 0)) {
            case DONT_CHANGE -> DONT_CHANGE;
            case SERVER_TIME -> SERVER_TIME;
            case CLIENT_TIME -> to(NfsTime.decode(in));
        };
    }

    @Override
    public void encode(ByteBuf out) {
        out.writeInt(HOWS.indexOf(how));
        if (how == How.CLIENT_TIME) {
            time.encode(out);
        }
    }
}
